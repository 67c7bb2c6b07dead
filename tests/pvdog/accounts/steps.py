import re

from django.urls import reverse

from tests.world import first_link, settle, visitor

PASSWORD = "a long enough phrase"
NEW_PASSWORD = "quite another phrase"


def sign_in(email, password=PASSWORD, client=None, source="192.0.2.1", **fields):
    data = {"username": email, "password": password, **fields}
    return (client or visitor()).post(reverse("sign_in"), data, REMOTE_ADDR=source)


def is_inside(client, world):
    return client.get(world.url("preferences")).status_code == 200


def reset_link(email):
    settle()
    visitor().post(reverse("request_reset"), {"email": email})
    [mail] = settle()
    return first_link(mail)


def reset(link, client=None, password=NEW_PASSWORD):
    client = client or visitor()
    form_url = client.get(link).get("Location", link)
    return client.post(form_url, {"new_password1": password, "new_password2": password})


def seen(response, email):
    """All that a stranger learns from a reply, but for what differs on every page."""
    text = re.sub(r'csrfmiddlewaretoken" value="\w+', "", response.text).replace(email, "")
    return response.status_code, text, sorted(response.headers), sorted(response.cookies)
