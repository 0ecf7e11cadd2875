import { type ReactElement, useState } from "react";
import { Switch } from "../switch.js";
import type { Visit } from "../visit.js";
import { Form } from "./field.js";
import { Reads, useReads } from "./reads.js";

export function FailingCall({ visit: { trace, clients } }: { visit: Visit }): ReactElement {
  const [goOn, setGoOn] = useState(true);
  const [reads, send] = useReads();

  function submit(): void {
    trace.begin("Failing call");
    send(goOn ? clients.odata : clients.stopping, ["/odata/Books(1)", "/odata/Books(999)", "/odata/Books(2)"]);
  }

  return (
    <>
      <p>
        Three reads, and the second names a book that does not exist. By default its neighbours do not notice. With{" "}
        <code>continueOnError: false</code>, the call after it gets 424.
      </p>
      <Form onSubmit={submit}>
        <button className="primary">Send three calls</button>
        <Switch label="Continue on error" on={goOn} onChange={setGoOn} />
      </Form>
      <Reads reads={reads} />
    </>
  );
}
