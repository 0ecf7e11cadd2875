/** Messages by field. A nested field is named by its path (`author.name`, `tags.0`), and the whole value by `""`. */
export type FieldErrors = Readonly<Record<string, readonly string[] | undefined>>;

export interface ApiErrorOptions {
  status?: number;
  problems?: readonly Problem[];
  body?: unknown;
  cause?: unknown;
}

export type Problem = readonly [field: string, message: string];

/** Every failure of a hook: a status that is not 2xx, a value that does not fit its schema, or a rejected call. */
export class ApiError extends Error {
  override readonly name = "ApiError";
  /** The status, if the server's answer was the failure. */
  readonly status: number | undefined;
  readonly fields: FieldErrors;
  /** The JSON that came with `status`. */
  readonly body: unknown;

  constructor(message: string, { status, problems = [], body, cause }: ApiErrorOptions = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.status = status;
    this.body = body;
    // No prototype, because the server chooses the names.
    const fields = Object.create(null) as Record<string, string[]>;
    for (const [field, text] of problems) (fields[field] ??= []).push(text);
    this.fields = fields;
  }
}

/** Whatever was thrown, as an `ApiError` or as the `cause` of one. */
export function toApiError(thrown: unknown): ApiError {
  if (thrown instanceof ApiError) return thrown;
  return new ApiError(thrown instanceof Error ? thrown.message : String(thrown), { cause: thrown });
}
