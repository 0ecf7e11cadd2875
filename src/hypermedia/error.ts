export interface HypermediaErrorOptions {
  url: string;
  path?: string;
  response?: Response;
  cause?: unknown;
}

/** A document could not be loaded, or is not what was asked for. */
export class HypermediaError extends Error {
  override readonly name = "HypermediaError";
  /** For a relation: the path that led to it, such as `"reviews.author"`. */
  readonly path: string | undefined;
  /** The document's URL. */
  declare readonly url: string;
  /** The answer, if there was one. The body of one that is not 2xx is still unread. */
  declare readonly response: Response | undefined;

  constructor(problem: string, { url, path, response, cause }: HypermediaErrorOptions) {
    const place = url.replace(/[?#].*/s, "").replace(/\/\/[^/]*@/, "//");
    const subject = path === undefined ? `GET ${place}` : `Cannot expand "${path}": GET ${place}`;
    super(`${subject} ${problem}.`, cause === undefined ? undefined : { cause });
    this.path = path;
    // Not enumerable, so that logging the error prints no query string and no cookie.
    Object.defineProperties(this, { url: { value: url }, response: { value: response } });
  }
}
