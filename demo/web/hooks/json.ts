import { ApiError, type Problem } from "./api-error.js";

/** A member of a JSON value of unknown shape. */
export function member(value: unknown, name: string): unknown {
  return typeof value === "object" && value !== null ? (value as Record<string, unknown>)[name] : undefined;
}

const isText = (value: unknown): value is string => typeof value === "string" && value !== "";
const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/** Hydra's `violations`, or the `target` of an OData error's details or else of the error itself. */
function problemsOf(body: unknown): Problem[] {
  const error = member(body, "error");
  const details = listOf(member(error, "details"));
  return [...listOf(member(body, "violations")), ...(details.length > 0 ? details : [error])].flatMap((item) => {
    const field = member(item, "propertyPath") ?? member(item, "target");
    const message = member(item, "message");
    if (typeof field !== "string" || !isText(message)) return [];
    // Symfony writes `tags[0].name` where a schema's path is `tags.0.name`.
    return [[field.replace(/\[([^\]]*)\]/g, ".$1").replace(/^\./, ""), message] as const];
  });
}

function messageOf(body: unknown): string | undefined {
  const odata = member(member(body, "error"), "message");
  const described = ["detail", "hydra:description", "description", "title"].map((name) => member(body, name));
  return [...described, odata, member(odata, "value")].find(isText);
}

/** Describes an answer that is not 2xx, in the server's words if it has any. */
export async function failureOf(response: Response): Promise<ApiError> {
  const { status } = response;
  const body: unknown = await response.json().catch(() => undefined);
  const message = messageOf(body) ?? `The server answered ${status} ${response.statusText}`.trim() + ".";
  return new ApiError(message, { status, body, problems: problemsOf(body) });
}

/** The JSON of a 2xx answer, or `undefined` if it has no body. Any other answer throws. */
export async function readJson(response: Response): Promise<unknown> {
  if (!response.ok) throw await failureOf(response);
  const text = await response.text();
  try {
    return text === "" ? undefined : JSON.parse(text);
  } catch (cause) {
    const type = response.headers.get("content-type") ?? "no Content-Type";
    throw new ApiError(`The server answered ${response.status}, but not with JSON (${type}).`, { cause });
  }
}
