from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from pvdog.intake.imports.models import Upload
from tests.work import sweep
from tests.world import visitor


class Desk:
    """Someone at a browser, with the background work running between their clicks."""

    def __init__(self, client, clock):
        self.client, self.clock, self.url = client, clock, None

    def wait(self):
        for _step in range(100):
            if not Upload.unscoped.exclude(due_at=None).exists():
                sweep("output")
                return self.client.get(self.url).text
            sweep("imports")
            self.clock.shift(timedelta(seconds=1))
        raise AssertionError("the work does not end")

    def send(self, url, content, name="file.csv"):
        data = content if isinstance(content, bytes) else content.encode()
        self.url = self.client.post(url, {"file": SimpleUploadedFile(name, data)}).url

    def upload(self, url, content, name="file.csv"):
        self.send(url, content, name)
        return self.wait()

    def press(self, action, **fields):
        self.client.post(self.url, {"action": action, **fields})
        return self.wait()


@pytest.fixture
def desk(world, clock):
    return Desk(visitor(world.admin), clock)
