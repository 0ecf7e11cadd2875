import { Hono } from "hono";
import { readObject } from "../input.js";
import { Problem } from "../problem.js";
import { models } from "../shop/model.js";
import { BLANK } from "../shop/validate.js";
import { cacheable } from "./cacheable.js";
import { hydra } from "./hydra.js";

const TYPES = [...Object.values(models).map(({ type }) => type), "Locales", "Error", "ConstraintViolationList"];

/** The routes under `/api/` that are not entities. */
export const extras = new Hono()
  .get("/contexts/:type", (c) => {
    const type = c.req.param("type");
    if (!TYPES.includes(type)) throw new Problem(404, `There is no type named ${type}.`);
    const model = Object.values(models).find((candidate) => candidate.type === type);
    const links = [model?.parent?.field, model?.children].filter((name) => name !== undefined);
    const context = {
      "@vocab": "https://bookshop.example/vocab#",
      hydra: "http://www.w3.org/ns/hydra/core#",
      ...Object.fromEntries(links.map((name) => [name, { "@type": "@id" }])),
    };
    return cacheable(c.req.raw, { "@context": context }, hydra.headers);
  })

  .get("/locales", (c) => {
    const document = {
      "@context": "/api/contexts/Locales",
      "@id": "/api/locales",
      "@type": "Locales",
      locales: ["en", "fr", "pt", "ru"],
      default: "en",
    };
    return cacheable(c.req.raw, document, hydra.headers);
  })

  // The shop has no accounts and sends no mail: this only checks the address.
  .post("/users/forgot-password-request", async (c) => {
    const email = (await readObject(c.req.raw)).email ?? "";
    if (typeof email === "string" && email.length <= 254 && /^[^\s@]+@[^\s@]+\.[^\s@]+$/.test(email)) {
      return c.body(null, 204);
    }
    const message = email === "" ? BLANK : "This value is not a valid email address.";
    throw Problem.invalid([{ propertyPath: "email", message }]);
  });
