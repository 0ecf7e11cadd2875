/** An HTTP request as a server sees it. Bodies are Latin-1 strings, one character for each byte. */
export interface Message {
  method: string;
  /** The URL as it was written. */
  target: string;
  headers: Record<string, string>;
  body: string;
}

/** A part of a batch, or a call that came alone. */
export interface Part extends Message {
  /** The target without the origin and the service root. */
  path: string;
  id?: string;
  /** The boundary or the name of its change set. */
  group?: string;
  dependsOn?: string[];
}

export interface Exchange extends Part {
  /** `undefined` if it is no batch. */
  format?: "multipart" | "json";
  parts: Part[];
}

export const ROOT = "/svc/";

/** The UTF-8 bytes of a text, in the form that bodies have here. */
export const utf8 = (text: string): string => Buffer.from(text).toString("latin1");

const pathOf = (target: string): string => target.replace(/^(http:\/\/[^/]+)?(\/svc)?\//, "");

function split(text: string, eol: string): [lines: string[], rest: string] {
  const end = text.indexOf(eol + eol);
  if (end < 0) throw new Error(`No empty line in ${JSON.stringify(text)}`);
  return [text.slice(0, end).split(eol), text.slice(end + 2 * eol.length)];
}

function headersOf(lines: string[]): Record<string, string> {
  const headers: Record<string, string> = {};
  for (const line of lines) {
    const [, name = "", value = ""] = /^([\w-]+): ([^\r\n]*)$/.exec(line) ?? [];
    if (!name || name.toLowerCase() in headers) throw new Error(`A malformed or repeated header: ${line}`);
    headers[name.toLowerCase()] = value;
  }
  return headers;
}

const boundaryOf = (type = ""): string | undefined => /^multipart\/mixed; ?boundary=([\w-]+)$/.exec(type)?.[1];

/** Takes the standard's framing, or API Platform's (LF and no MIME headers), and throws at anything else. */
export function decodeMultipart(type: string | undefined, body: string, group?: string): Part[] {
  const boundary = boundaryOf(type);
  const eol = body.startsWith(`--${boundary}\r\n`) ? "\r\n" : "\n";
  const [preamble, ...chunks] = (eol + body).split(`${eol}--${boundary}`);
  if (preamble !== "" || chunks.pop()?.trimEnd() !== "--") throw new Error("The batch is not framed by its boundary");

  return chunks.flatMap((chunk) => {
    const [mimeLines, message] = eol === "\n" ? [[], chunk.slice(1)] : split(chunk.slice(2), eol);
    const mime = headersOf(mimeLines);
    const inner = boundaryOf(mime["content-type"]);
    if (inner) return decodeMultipart(mime["content-type"], message, inner);
    if (eol !== "\n" && (mime["content-type"] !== "application/http" || mime["content-transfer-encoding"] !== "binary"))
      throw new Error("A part lacks its MIME headers");

    const [[requestLine = "", ...lines], body] = split(message, eol);
    const [, method, target] = /^([A-Z]+) (\S+) HTTP\/1\.1$/.exec(requestLine) ?? [];
    if (!method || !target) throw new Error(`A malformed request line: ${requestLine}`);
    const headers = headersOf(lines);
    const id = mime["content-id"] ?? headers["content-id"];
    return { method, target, path: pathOf(target), headers, body, id, group };
  });
}

interface JsonRequest {
  id: string;
  method: string;
  url: string;
  headers: Record<string, string>;
  body?: unknown;
  atomicityGroup?: string;
  dependsOn?: string[];
}

function jsonBody({ body, headers }: JsonRequest): string {
  const type = headers["content-type"] ?? "";
  if (body === undefined) return "";
  if (/json/.test(type)) return utf8(JSON.stringify(body));
  return type.startsWith("text/") ? utf8(body as string) : Buffer.from(body as string, "base64").toString("latin1");
}

export function decodeJson(body: string): Part[] {
  const { requests } = JSON.parse(Buffer.from(body, "latin1").toString()) as { requests: JsonRequest[] };
  return requests.map((request) => ({
    method: request.method.toUpperCase(),
    target: request.url,
    path: pathOf(request.url),
    headers: request.headers,
    body: jsonBody(request),
    id: request.id,
    group: request.atomicityGroup,
    dependsOn: request.dependsOn,
  }));
}

export function decode(message: Message): Exchange {
  const { method, target, headers, body } = message;
  const lone = { ...message, path: pathOf(target), parts: [] };
  if (method !== "POST" || !/\$batch|\/batch\/|comp=batch/.test(target)) return lone;
  return headers["content-type"]?.startsWith("application/json")
    ? { ...lone, format: "json", parts: decodeJson(body) }
    : { ...lone, format: "multipart", parts: decodeMultipart(headers["content-type"], body) };
}
