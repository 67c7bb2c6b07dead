import re
from pathlib import Path

import pytest
from defusedxml import ElementTree

from pvdog.charts.style import render
from tests.world import owner_url, visitor

ROOT = Path(__file__).parents[3]
INLINE = re.compile(r"\s(style|on[a-z]+)=|<style|<script(?![^>]*(src=|application/json))")


@pytest.mark.parametrize(
    "url", ["/", "/nowhere/", "/api/v1/docs/", "/api/v1/systems/", "/static/pvdog/site.css"]
)
def test_every_kind_of_reply_has_the_policy(url):
    headers = visitor().get(url).headers
    policy = set(headers["Content-Security-Policy"].split("; "))
    assert {"default-src 'none'", "script-src 'self'", "style-src 'self'"} < policy
    assert {"frame-ancestors 'none'", "form-action 'self'", "base-uri 'none'"} < policy
    assert headers["Referrer-Policy"] == "strict-origin"
    assert headers["X-Content-Type-Options"] == "nosniff"


def test_no_template_or_picture_has_inline_code():
    files = [*ROOT.glob("templates/**/*.html"), *ROOT.glob("pvdog/*/static/**/*.svg")]
    inline = [path for path in files if INLINE.search(path.read_text())]
    assert inline == [ROOT / "templates/mail/letter.html"]  # mail programs know no other way


def test_a_chart_keeps_its_look_without_styles():
    def draw(axes):
        axes.plot([0, 1], color="#123456", linewidth=3, linestyle=(0, (2, 1)))
        axes.imshow([[0, 1]], interpolation="none")

    svg = render(draw, 100, 100, image_format="svg")
    root = ElementTree.fromstring(svg)
    [line] = [tag.attrib for tag in root.iter() if tag.get("stroke") == "#123456"]
    assert (line["stroke-width"], line["stroke-dasharray"], line["fill"]) == ("3", "6,3", "none")
    assert root.get("stroke-linejoin") == "round"
    assert not INLINE.search(svg.decode())


def test_changing_language_returns_to_the_page_without_a_referrer(world):
    url = owner_url(world.system)
    here = re.search(r'name="next" value="(.+?)"', visitor().get(url).text)[1]
    assert visitor().post("/language/", {"language": "ja", "next": here}).url == url
