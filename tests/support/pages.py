def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def visit(page, path):
    page.goto("/".join(page.url.split("/")[:3]) + path)


def choose(page, file):
    page.get_by_label("File", exact=True).set_input_files(file)


def upload(page, file):
    choose(page, file)
    press(page, "Import")


def written(text, name="orders.csv"):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
