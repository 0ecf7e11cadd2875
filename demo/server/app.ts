import { Hono, type Context } from "hono";
import { cors } from "hono/cors";
import { hydraBatch } from "./batch/hydra.js";
import { odataBatch } from "./batch/odata.js";
import type { Dispatch } from "./batch/part.js";
import { faults } from "./faults.js";
import { readObject } from "./input.js";
import { Problem } from "./problem.js";
import { serveEntities } from "./rest/entities.js";
import { extras } from "./rest/extras.js";
import { hydra } from "./rest/hydra.js";
import { odata } from "./rest/odata.js";
import { errorResponse, type Style } from "./rest/style.js";
import type { Data } from "./shop/data.js";
import { Store } from "./shop/store.js";

const MAX_NESTING = 8;
const LOOPBACK_ORIGIN = /^http:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/;

/** Where a request stands: how many batches enclose it, and the draft of its change set. */
interface Scope {
  Bindings: { depth: number; draft?: Data };
}

/** The bookshop, with fresh data. */
export function createApp(): Hono {
  const routes = createRoutes();
  return new Hono()
    .use(
      cors({
        origin: (origin) => (LOOPBACK_ORIGIN.test(origin) ? origin : null),
        exposeHeaders: ["Cache-Tags", "ETag", "Link", "Location", "Preference-Applied", "Retry-After"],
      }),
    )
    .all("*", (c) => routes.fetch(c.req.raw, { depth: 0 }));
}

/** The routes that a request reaches in the same way alone and as a part. */
function createRoutes(): Hono<Scope> {
  const store = new Store();
  const throttled = new Set<string>();
  const routes = new Hono<Scope>();

  function dispatcher({ env }: Context<Scope>, maxDepth: number): Dispatch {
    if (env.depth > maxDepth) throw new Problem(400, "A batch may not be nested here.");
    return (request, draft) => routes.fetch(request, { depth: env.depth + 1, draft });
  }

  async function entities({ req, env }: Context<Scope>, style: Style): Promise<Response> {
    const body = ["POST", "PUT", "PATCH"].includes(req.method) ? await readObject(req.raw) : {};
    const serve = (data: Data): Response => serveEntities({ style, data, request: req.raw, body });
    if (env.draft) return serve(env.draft);
    return req.method === "GET" || req.method === "HEAD" ? serve(store.data) : store.write(serve);
  }

  return routes
    .use("/api/*", faults(hydra, throttled))
    .post("/api/$batch", (c) => hydraBatch(c.req.raw, dispatcher(c, MAX_NESTING)))
    .post("/api/reset", async (c) => {
      throttled.clear();
      await store.reset();
      return c.body(null, 204);
    })
    .route("/api", extras)
    .use("/odata/*", faults(odata, throttled))
    .post("/odata/$batch", (c) => odataBatch(c.req.raw, store, dispatcher(c, 0)))
    .all("*", (c) => entities(c, styleOf(c.req.path)))
    .onError((error, c) => {
      if (!(error instanceof Problem)) console.error(error);
      return errorResponse(styleOf(c.req.path), error instanceof Problem ? error : new Problem(500, "Server error."));
    });
}

function styleOf(path: string): Style {
  return path.startsWith("/odata/") ? odata : hydra;
}
