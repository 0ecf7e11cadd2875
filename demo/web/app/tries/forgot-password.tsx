import { type ReactElement, useState } from "react";
import { z } from "zod";
import { useMutation } from "../../hooks/index.js";
import type { Visit } from "../visit.js";
import { Field, Form, Verdict } from "./field.js";

const ResetRequest = z.object({ email: z.string().trim().min(1, "Enter your email address.") });

export function ForgotPassword({ visit: { trace } }: { visit: Visit }): ReactElement {
  const [email, setEmail] = useState("reader@example");
  const request = useMutation("/api/users/forgot-password-request", { schema: { input: ResetRequest } });

  function submit(): void {
    trace.begin("Forgot password");
    void request.mutate({ email });
  }

  return (
    <>
      <p>
        The schema stops an empty address before anything is sent. The server refuses a malformed one with a Hydra
        violation. Both come back as <code>error.fields.email</code>.
      </p>
      <Form onSubmit={submit}>
        <Field label="Email" type="email" value={email} errors={request.error?.fields.email} onChange={setEmail} />
        <button className="primary">Request a reset</button>
      </Form>
      <Verdict state={request} success="The server accepted the address. This shop sends no mail." />
    </>
  );
}
