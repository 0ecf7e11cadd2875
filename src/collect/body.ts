import type { Call } from "./call.js";

export const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

export const isStream = (body: unknown): boolean =>
  typeof body === "object" && body !== null && ("getReader" in body || Symbol.asyncIterator in body);

function setType(call: Call, type: string | null): void {
  if (type && !call.headers.has("content-type")) call.headers = new Map(call.headers).set("content-type", type);
}

function read(call: Call, source: Body): void {
  call.reading = source.arrayBuffer().then((buffer) => {
    if (buffer.byteLength > 0) call.body = new Uint8Array(buffer);
  });
}

function keepRaw(call: Call, body: BodyInit): void {
  call.rawBody = body;
  call.aloneBecause ??= isStream(body) ? "its body is a stream" : "its body is larger than maxBytes";
}

function captureForm(call: Call, form: FormData, maxBytes: number): void {
  const copy = new FormData();
  let size = 0;
  for (const [name, value] of form) {
    copy.append(name, value);
    size += typeof value === "string" ? value.length : value.size;
  }
  if (size > maxBytes) return keepRaw(call, copy);
  const encoded = new Response(copy);
  setType(call, encoded.headers.get("content-type"));
  read(call, encoded);
}

/** Takes a copy of `init.body`, and the Content-Type that goes with it. */
export function captureBody(call: Call, body: BodyInit, maxBytes: number): void {
  // By tag, not by instanceof: a body may come from another realm.
  const kind = typeof body === "string" ? "String" : kindOf(body);
  if (ArrayBuffer.isView(body)) {
    if (body.byteLength > 0) call.body = new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice();
  } else if (kind === "ArrayBuffer") {
    captureBody(call, new Uint8Array(body as ArrayBuffer), maxBytes);
  } else if (kind === "Blob" || kind === "File") {
    setType(call, (body as Blob).type);
    if ((body as Blob).size > maxBytes) keepRaw(call, body);
    else read(call, new Response(body));
  } else if (kind === "FormData") {
    captureForm(call, body as FormData, maxBytes);
  } else if (isStream(body)) {
    if (!(call.init && "duplex" in call.init)) throw new TypeError('a stream body needs duplex: "half"');
    if ((body as ReadableStream).locked) throw new TypeError("its body is being read elsewhere");
    keepRaw(call, body);
  } else {
    // eslint-disable-next-line @typescript-eslint/no-base-to-string -- fetch makes a string of anything else.
    call.body = String(body) || null;
    if (kind === "URLSearchParams") setType(call, "application/x-www-form-urlencoded;charset=UTF-8");
    else call.impliedType = "text/plain;charset=UTF-8";
  }
}

/** Takes over a Request's body, which uses the Request up, as fetch does. */
export function captureRequestBody(call: Call, request: Request, maxBytes: number): void {
  if (request.bodyUsed || request.body?.locked) throw new TypeError("its Request's body has been used");
  try {
    // Fetch §5.4: no-cors is refused if the body came from a stream. Nothing else tells that without reading it.
    read(call, new Request(request, { method: "POST", mode: "no-cors", signal: null }));
  } catch {
    call.init = { ...call.init, duplex: "half" } as RequestInit;
    if (request.body) captureBody(call, request.body, maxBytes);
    else read(call, request);
  }
}
