def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def visit(page, path):
    page.goto("/".join(page.url.split("/")[:3]) + path)
