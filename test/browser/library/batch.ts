export interface Part {
  id: string;
  method: string;
  url: string;
  type: string | undefined;
  body: Buffer;
}

export interface PartAnswer {
  headers: Record<string, string>;
  body: Buffer;
}

/** A batch format, as a server sees it. Its text is Latin-1, so that each character is one byte. */
interface Format {
  type: string;
  open: string;
  between: string;
  close: string;
  read(text: string, type: string): Part[];
  write(part: Part, answer: PartAnswer): string;
}

const BOUNDARY = "reply_4d1e9b";

const multipart: Format = {
  type: `multipart/mixed; boundary=${BOUNDARY}`,
  open: `--${BOUNDARY}\r\n`,
  between: "\r\n",
  close: "--\r\n",
  read: (text, type) =>
    `\r\n${text}`
      .split(`\r\n--${/boundary="?([^";]+)/.exec(type)![1]}`)
      .slice(1, -1)
      .map((part) => {
        const [mime = "", head = "", ...body] = part.split("\r\n\r\n");
        const [method = "", url = ""] = head.split(" ");
        const id = /^content-id: (.*)/im.exec(mime)![1]!;
        const type = /^content-type: (.*)/im.exec(head)?.[1];
        return { id, method, url, type, body: Buffer.from(body.join("\r\n\r\n"), "latin1") };
      }),
  write: ({ id }, { headers, body }) =>
    [
      `Content-Type: application/http\r\nContent-ID: ${id}\r\n\r\nHTTP/1.1 200 OK`,
      ...Object.entries(headers).map(([name, value]) => `${name}: ${value}`),
      `\r\n${body.toString("latin1")}\r\n--${BOUNDARY}`,
    ].join("\r\n"),
};

/** It carries binary bodies only. */
const json: Format = {
  type: "application/json",
  open: '{"responses":[',
  between: ",",
  close: "]}",
  read: (text) =>
    JSON.parse(text).requests.map((part: Omit<Part, "body"> & { headers?: Record<string, string>; body?: string }) => ({
      ...part,
      type: part.headers?.["content-type"],
      body: Buffer.from(part.body ?? "", "base64url"),
    })),
  write: ({ id }, { headers, body }) => JSON.stringify({ id, status: 200, headers, body: body.toString("base64url") }),
};

export const formatOf = (type: string) => (type.startsWith("multipart/") ? multipart : json);
