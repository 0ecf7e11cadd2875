import { STATUS_CODES } from "node:http";
import { utf8 } from "./requests.js";

/** An HTTP reply, or a part of one. The body is a Latin-1 string, one character for each byte. */
export interface Reply {
  status: number;
  statusText?: string;
  headers?: Record<string, string>;
  body?: string;
  id?: string;
}

export const MULTIPART = { "content-type": "multipart/mixed; boundary=reply" };
export const JSON_TYPE = { "content-type": "application/json" };
export const ALL_BYTES = String.fromCharCode(...Array(256).keys());

export const json = (status: number, value: unknown, headers?: Record<string, string>): Reply => ({
  status,
  headers: { ...JSON_TYPE, ...headers },
  body: utf8(JSON.stringify(value)),
});

export const throttled = (retryAfter = "0"): Reply => ({ status: 429, headers: { "retry-after": retryAfter } });

/** A part of a multipart reply with the delimiter after it, which is what shows that it is whole. An array is a set. */
export function mimePart(item: Reply | Reply[], boundary = "reply"): string {
  if (Array.isArray(item)) {
    return `\r\nContent-Type: multipart/mixed; boundary=set\r\n\r\n${mimeBody(item, "set")}\r\n--${boundary}`;
  }
  const { id, status, statusText = STATUS_CODES[status], headers = {}, body = "" } = item;
  const lines = [
    "",
    "Content-Type: application/http",
    ...(id === undefined ? [] : [`Content-ID: ${id}`]),
    "",
    `HTTP/1.1 ${status} ${statusText}`,
    ...Object.entries(headers).map(([name, value]) => `${name}: ${value}`),
    "",
    body,
    `--${boundary}`,
  ];
  return lines.join("\r\n");
}

const mimeBody = (items: (Reply | Reply[])[], boundary: string): string =>
  `--${boundary}${items.map((item) => mimePart(item, boundary)).join("")}--`;

export const multipart = (items: (Reply | Reply[])[], headers?: Record<string, string>): Required<Outer> => ({
  status: 200,
  headers: { ...MULTIPART, ...headers },
  body: `${mimeBody(items, "reply")}\r\n`,
});

type Outer = Pick<Reply, "status" | "headers" | "body">;

export function jsonPart({ id, status, headers = {}, body }: Reply): string {
  const head = utf8(JSON.stringify({ id, status, headers }));
  if (!body) return head;
  const type = headers["content-type"] ?? "";
  const bytes = Buffer.from(body, "latin1");
  const text = utf8(JSON.stringify(bytes.toString(type.startsWith("text/") ? "utf8" : "base64url")));
  return `${head.slice(0, -1)},"body":${/json/.test(type) ? body : text}}`;
}

export const jsonBatch = (items: (Reply | Reply[])[]): Required<Outer> => ({
  status: 200,
  headers: JSON_TYPE,
  body: `{"responses":[${items.flat().map(jsonPart).join(",")}]}`,
});

export const batchOf = { multipart, json: jsonBatch };

/** The beginning of a reply: these parts are whole, and more are to come. */
export const openingOf = {
  multipart: (parts: Reply[]): string => `--reply${parts.map((part) => mimePart(part)).join("")}\r\n`,
  json: (parts: Reply[]): string => `{"responses":[${parts.map((part) => `${jsonPart(part)},`).join("")}`,
};
