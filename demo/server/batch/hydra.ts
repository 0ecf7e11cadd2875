import { randomBytes } from "node:crypto";
import { Problem } from "../problem.js";
import { hydra } from "../rest/hydra.js";
import { readJsonBatch, writeJsonAnswer } from "./json.js";
import { boundaryOf, joinParts, parseRequest, readLatin1, splitParts, writeResponse } from "./multipart.js";
import { failed, type Answer, type Dispatch, type Unit } from "./part.js";
import { checkBatch, continuePreference, Run } from "./run.js";

/** API Platform's `$batch`: bare parts with LF line ends, run in order, answered by position. A part may be a batch. */
export async function hydraBatch(request: Request, dispatch: Dispatch): Promise<Response> {
  const boundary = boundaryOf(request.headers.get("content-type"));
  const units = boundary ? await readBareParts(request, boundary) : await readJsonBatch(request);
  checkBatch(units);
  if (units.some(({ group }) => group !== undefined)) throw new Problem(400, "This endpoint has no change sets.");

  const goOn = continuePreference(request)?.value ?? false;
  const run = new Run(hydra, new URL("/", request.url), dispatch);
  const answers: Answer[] = [];
  for (const part of units.flatMap((unit) => unit.parts)) {
    // Parts inherit the preference, which is how it reaches a nested batch.
    if (goOn) part.headers.append("prefer", "continue-on-error");
    const answer = await run.part(part);
    // Without the preference, a failure replaces the whole reply. Earlier writes are kept.
    if (failed(answer) && !goOn) return new Response(new Uint8Array(answer.body), answer);
    answers.push(answer);
  }
  return boundary ? multipartReply(answers) : jsonReply(answers);
}

async function readBareParts(request: Request, boundary: string): Promise<Unit[]> {
  return splitParts(await readLatin1(request), boundary, "\n").map((text) => ({ parts: [parseRequest(text, "\n")] }));
}

function multipartReply(answers: Answer[]): Response {
  const boundary = randomBytes(6).toString("base64url");
  const parts = answers.map((answer) => writeResponse(answer, true));
  return new Response(Buffer.from(`${joinParts(parts, boundary)}\r\n`, "latin1"), {
    headers: { "content-type": `multipart/mixed; boundary=${boundary}; charset=utf-8` },
  });
}

function jsonReply(answers: Answer[]): Response {
  return new Response(`{"responses":[${answers.map((answer) => writeJsonAnswer(answer)).join(",")}]}`, {
    headers: { "content-type": "application/json; charset=utf-8" },
  });
}
