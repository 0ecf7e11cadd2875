/** A transport that prints each request and its reply. It waits for the whole reply, to print the two together. */
export async function printingFetch(input: RequestInfo | URL, init?: RequestInit): Promise<Response> {
  const request = new Request(input, init);
  const { pathname, search } = new URL(request.url);
  const sent = await format(">", `${request.method} ${pathname}${search}`, request.clone());
  const response = await fetch(request);
  const received = await format("<", `${response.status} ${response.statusText}`, response.clone());
  console.log(`\n${sent}\n\n${received}\n`);
  return response;
}

async function format(arrow: string, startLine: string, message: Request | Response): Promise<string> {
  const headers = [...message.headers].map(([name, value]) => `${name}: ${value}`);
  // The two services differ in their line ends, so a CR is made visible.
  const body = (await message.text()).replaceAll("\r", "␍").replace(/\n$/, "");
  return [startLine, ...headers, ...(body ? ["", ...body.split("\n")] : [])]
    .map((line) => `     ${arrow} ${line}`.trimEnd())
    .join("\n");
}
