import type { BatchInit } from "onetrip";
import { readJson } from "./json.js";
import { check, type StandardSchema } from "./schema.js";

export interface WriteSchema<In = unknown, Out = unknown> {
  /** Checks the body before anything is sent. What it gives is what is sent. */
  input?: StandardSchema<In, unknown>;
  /** Checks the answer and gives `data` its type. */
  output?: StandardSchema<unknown, Out>;
}

export interface Write {
  url: string;
  /** @default "POST" */
  method?: string;
  /** Sent as JSON. */
  body?: unknown;
  /** `Content-Type` is `application/json` unless it is set here. */
  headers?: HeadersInit;
  /** Lets a later write of the same change set refer to this one as `$id`. */
  id?: string;
  schema?: WriteSchema;
}

/** Checks a write's body and gives the `init` that sends it. */
export async function prepare({ method = "POST", body, headers, id, schema }: Write): Promise<BatchInit> {
  const init = { method, headers: new Headers(headers), ...(id !== undefined && { id }) };
  // No await without a schema, so that a caller may clear its draft straight after the call.
  const checked = schema?.input ? await check(schema.input, body, "The input") : body;
  if (checked === undefined) return init;
  if (!init.headers.has("content-type")) init.headers.set("content-type", "application/json");
  return { ...init, body: JSON.stringify(checked) };
}

/** The checked JSON of a write's answer. */
export async function resultOf(write: Write, response: Response): Promise<unknown> {
  return check(write.schema?.output, await readJson(response), "The write succeeded, but its answer");
}
