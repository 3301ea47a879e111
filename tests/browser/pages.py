from contextlib import contextmanager

from tests.waiting import PATIENCE_S


def open_page(browser, **options):
    """In a context of its own, with these options."""
    context = browser.new_context(**options)
    context.set_default_timeout(1000 * PATIENCE_S)
    return context.new_page()


def scripted(control):
    """The control, once its page's scripts have run. It is drawn sooner, and ignores clicks."""
    control.wait_for()
    control.page.wait_for_load_state()
    return control


@contextmanager
def logged_in(browser, server, username, password, **options):
    """A page of the admin, on which no script may fail or open a dialog."""
    page, problems = open_page(browser, base_url=server.url, **options), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("dialog", lambda dialog: problems.append(dialog.message))
    page.goto("/admin/")
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Log in").click()
    page.wait_for_url("/admin/")
    yield page
    page.close()
    assert problems == []
