// SAP's own OData server, in memory: version 4, and version 2 through its adapter.
const cds = require("@sap/cds");
const adapter = require("@cap-js-community/odata-v2-adapter");
const express = require("express");

async function serve() {
  const [app, port] = [express(), Number(process.env.PORT)];
  cds.env.requires.auth = { kind: "dummy" };
  cds.model = cds.compile.for.nodejs(await cds.load("orders.cds"));
  cds.db = await cds.connect.to("db", { kind: "sqlite", driver: "sql.js", credentials: { url: ":memory:" } });
  await cds.deploy(cds.model).to(cds.db);
  // Or the adapter's links to further pages would name localhost.
  app.use((request, _, next) => {
    request.headers["x-forwarded-host"] = `127.0.0.1:${port}`;
    next();
  });
  app.use(adapter({ model: "orders.cds", target: `http://127.0.0.1:${port}`, port }));
  await cds.serve("all").from(cds.model).in(app);
  const server = app.listen(port, "127.0.0.1", () => cds.emit("listening", { server }));
}

serve();
