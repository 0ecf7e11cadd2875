import type { ReactElement } from "react";
import type { Visit } from "../visit.js";
import { Form } from "./field.js";
import { Reads, useReads } from "./reads.js";

export function ThrottledPart({ visit: { trace, clients } }: { visit: Visit }): ReactElement {
  const [reads, send] = useReads();

  function submit(): void {
    trace.begin("Throttled part");
    // The example API answers 429 to the first call with each key.
    send(clients.odata, ["/odata/Books(3)", `/odata/Books(4)?throttle=${Date.now()}`, "/odata/Books(5)"]);
  }

  return (
    <>
      <p>
        The server answers the second of three reads with 429 and <code>Retry-After: 1</code>. The other two resolve at
        once. That one goes again a second later, and its caller sees only the 200.
      </p>
      <Form onSubmit={submit}>
        <button className="primary">Send three calls</button>
      </Form>
      <Reads reads={reads} />
    </>
  );
}
