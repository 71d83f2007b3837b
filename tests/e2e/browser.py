"""One person at a browser that reaches nothing but loopback."""

import json
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.harness.server import wait_for

expect.set_options(timeout=30_000)

_REPORT_VIOLATIONS = """addEventListener("securitypolicyviolation", (event) =>
  console.error(`CSP: ${event.violatedDirective} ${event.blockedURI}`))"""
# GraphiQL parses the editor a moment after a change, and sends the old operation's name till then.
_IS_PARSED = "({ CodeMirror: editor }) => editor.documentAST?.loc.source.body === editor.getValue()"
_RESULT = ".result-window .CodeMirror"


class Visit:
    def __init__(self, context):
        self.context = context
        self.urls, self.blocked, self.complaints = [], [], []
        # What to answer in place of another host, by URL.
        self.elsewhere = {}
        context.route("**/*", self._route)
        context.add_init_script(_REPORT_VIOLATIONS)
        self.page = context.new_page()
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("console", self._note)
        self.page.on("framenavigated", lambda frame: self.urls.append(frame.url))

    def _note(self, message):
        if message.type == "error":
            self.complaints.append(message.text)

    def _route(self, route):
        url = route.request.url
        self.urls.append(url)
        if urlsplit(url).hostname == "127.0.0.1":
            route.continue_()
        elif url in self.elsewhere:
            kind = "text/css" if url.endswith(".css") else "text/javascript"
            headers = {"access-control-allow-origin": "*", "content-type": f"{kind}; charset=utf-8"}
            route.fulfill(body=self.elsewhere[url], headers=headers)
        else:
            self.blocked.append(url)
            route.abort()

    def open_explorer(self, url):
        self.page.goto(url)
        expect(self.page.locator(".graphiql-query-editor")).to_contain_text("query ConsentForm")

    @property
    def tabs(self):
        return self.page.locator(".graphiql-tab-button")

    def choose_tab(self, title):
        self.tabs.get_by_text(title, exact=True).click()
        expect(self.page.locator(".graphiql-query-editor")).to_contain_text(title)

    def type_into(self, tool, value):
        """`tool` is "Variables" or "Headers"."""
        self.page.get_by_role("button", name=tool, exact=True).click()
        self.page.locator(".graphiql-editor-tool .CodeMirror:visible").click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(json.dumps(value))

    def run(self, title=None):
        """Runs a tab, and gives what the result pane then shows."""
        if title:
            self.choose_tab(title)
        editor = self.page.locator(".graphiql-query-editor .CodeMirror")
        wait_for(lambda: editor.evaluate(_IS_PARSED), "GraphiQL to parse the query")
        with self.page.expect_response(
            lambda response: "IntrospectionQuery" not in (response.request.post_data or "")
        ):
            self.page.locator(".graphiql-execute-button").click()
        result = self.page.locator(_RESULT)
        expect(result).to_contain_text("{")
        return json.loads(result.evaluate("element => element.CodeMirror.getValue()"))
