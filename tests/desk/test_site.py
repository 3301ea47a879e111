from django.views.defaults import server_error


def test_the_login_is_filled_in_only_in_the_demo(client, settings, db):
    assert b"open-sesame" not in client.get("/admin/login/").content

    settings.DEMO_LOGINS = {"supervisor": {"username": "boss", "password": "open-sesame"}}

    assert b'value="open-sesame"' in client.get("/admin/login/").content


def test_pages_keep_the_zones_time(admin_client, town):
    town.zone.time_zone = "Asia/Shanghai"
    town.zone.save()

    assert b'data-admin-utc-offset="28800"' in admin_client.get("/admin/auth/user/").content


def test_a_map_opens_on_the_streets(admin_client, town):
    west, south = town.point(0, 0)
    east, north = town.point(4, 4)

    box = admin_client.get("/admin/map/extent/").json()

    assert box == {"west": west, "south": south, "east": east, "north": north}


def test_a_wrong_address_and_a_fault_get_pages_that_lead_back(admin_client, rf):
    for page in (admin_client.get("/admin/nowhere/"), server_error(rf.get("/"))):
        assert b'href="/admin/"' in page.content
