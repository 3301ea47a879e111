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
