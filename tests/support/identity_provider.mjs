// A real OpenID provider. Its sign-in page believes any name and groups that are typed.
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

const { PORT, CLIENT_SECRET, SITE } = process.env;
const PAGE = `<!doctype html><title>Company</title><link rel="icon" href="data:,"><form method="post">
<label>Login <input name="login"></label> <label>Groups <input name="groups"></label>
<button>Allow</button> <button name="refuse" value="yes">Refuse</button></form>`;
const groupsOf = new Map();

const provider = new Provider(`http://127.0.0.1:${PORT}`, {
  clients: [{ client_id: "wearwise", client_secret: CLIENT_SECRET, redirect_uris: [`${SITE}/single-sign-on/callback`] }],
  pkce: { required: () => true },
  features: { devInteractions: { enabled: false } },
  claims: { openid: ["sub"], profile: ["preferred_username", "groups"] },
  findAccount: (_, sub) => ({
    accountId: sub,
    claims: () => ({ sub, preferred_username: sub.replace("id-", ""), groups: groupsOf.get(sub) }),
  }),
  renderError(context, error) {
    context.body = error;
  },
});

async function outcomeOf(form) {
  if (form.has("refuse")) return { error: "access_denied" };
  const accountId = `id-${form.get("login")}`;
  groupsOf.set(accountId, form.get("groups").split(","));
  const grant = new provider.Grant({ accountId, clientId: "wearwise" });
  grant.addOIDCScope("openid profile email");
  return { login: { accountId }, consent: { grantId: await grant.save() } };
}

provider.use(async (context, next) => {
  if (!context.path.startsWith("/interaction/")) return next();
  if (context.method === "GET") return Object.assign(context, { body: PAGE });
  const outcome = await outcomeOf(new URLSearchParams(await text(context.req)));
  context.status = 303;
  context.redirect(await provider.interactionResult(context.req, context.res, outcome));
});

provider.listen(PORT, "127.0.0.1");
