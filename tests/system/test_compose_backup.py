"""The manual's Compose steps for a backup, held against the Compose file."""

import re

from tests.system.compose import ROOT, example_variables, services


def test_the_backup_is_written_into_the_volume_and_copied_from_there():
    manual = (ROOT / "docs/how-to/backup.md").read_text()
    [(service, path)] = re.findall(r"compose exec -T (\S+) pvdog manage backup (\S+)", manual)
    [volume] = services(example_variables())[service]["volumes"]
    assert path.startswith(f"{volume.partition(':')[2]}/")
    assert f"docker compose cp {service}:{path} " in manual
