/** A path and query that the URL parser would leave as they are, given that no segment is `.` or `..`. */
const PLAIN = /^[\w!$&'()*+,./:;=@~-]+(\?[\w!$%&()*+,./:;=?@~-]+)?$/;
const DOT_SEGMENT = /(^|\/)\.\.?($|[/?])/;

/** Resolves URLs as fetch does. Most need no parser, which would cost more than the rest of a call. */
export class UrlResolver {
  readonly #root: string;
  #base = "";
  #origin = "";
  /** The folder of the last base URL. */
  folder = "";

  constructor(root: string) {
    this.#root = root;
  }

  /** @throws {TypeError} */
  resolve(input: string, base: string): string {
    if (base !== this.#base) {
      const folder = /^https?:/.test(base) ? new URL(".", base) : undefined;
      this.#base = base;
      this.#origin = folder?.origin ?? "";
      this.folder = folder ? folder.origin + folder.pathname : "";
    }
    if (PLAIN.test(input) && !(input.includes(".") && DOT_SEGMENT.test(input))) {
      if (input.startsWith(this.#root)) return input;
      if (this.folder && input[0] === "/" && input[1] !== "/") return this.#origin + input;
      if (this.folder && input[0] !== "/" && !input.includes(":")) return this.folder + input;
    }
    return parseUrl(input, base);
  }
}

/** The absolute URL without its fragment. @throws {TypeError} with a message that does not repeat it. */
export function parseUrl(input: string, base: string): string {
  let url: URL;
  try {
    url = new URL(input, base);
  } catch {
    throw new TypeError("its URL cannot be parsed");
  }
  if (url.username || url.password) throw new TypeError("its URL holds a user name or password");
  url.hash = "";
  return url.href;
}

export const pathUnder = (root: string, url: string): string | undefined =>
  url.startsWith(root) ? url.slice(root.length) : undefined;

export const sameOrigin = (one: string, other: string): boolean => new URL(one).origin === new URL(other).origin;

/** `link` as an absolute URL, if it is on the origin of `home`, so that the credentials for `home` may go there. */
export function trustedUrl(link: string | null | undefined, base: string, home = base): string | undefined {
  try {
    const url = link && parseUrl(link, base);
    return url && sameOrigin(url, home) ? url : undefined;
  } catch {
    return undefined;
  }
}
