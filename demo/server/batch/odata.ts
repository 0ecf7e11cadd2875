import { randomUUID } from "node:crypto";
import { odata } from "../rest/odata.js";
import type { Store } from "../shop/store.js";
import { readJsonBatch, writeJsonAnswer } from "./json.js";
import { boundaryOf, readLatin1 } from "./multipart.js";
import { readMultipartBatch, writeUnit } from "./odata-multipart.js";
import { failed, type Answer, type Dispatch, type Unit } from "./part.js";
import { checkBatch, continuePreference, Run } from "./run.js";

/** Runs one unit, and gives an answer for each of its parts. */
type RunUnit = (unit: Unit) => Promise<Answer[]>;
type Write = (text: string) => void;

/** The standard `$batch`. The reply has the request's format, and each part of it leaves as soon as it has run. */
export async function odataBatch(request: Request, store: Store, dispatch: Dispatch): Promise<Response> {
  const boundary = boundaryOf(request.headers.get("content-type"));
  const units = boundary ? readMultipartBatch(await readLatin1(request), boundary) : await readJsonBatch(request);
  checkBatch(units);

  const run = new Run(odata, new URL(request.url), dispatch);
  const runUnit: RunUnit = (unit) =>
    unit.group === undefined ? Promise.all(unit.parts.map((part) => run.part(part))) : atomically(unit, run, store);
  const preference = continuePreference(request);
  const headers = new Headers(odata.headers);
  if (preference) headers.set("preference-applied", preference.token + (preference.value ? "" : "=false"));

  if (!boundary)
    return streamed(headers, "utf8", (write) => writeJson(units, runUnit, preference?.value ?? true, write));
  const replyBoundary = `batchresponse_${randomUUID()}`;
  headers.set("content-type", `multipart/mixed; boundary=${replyBoundary}`);
  const goOn = preference?.value ?? false;
  return streamed(headers, "latin1", (write) => writeMultipart(units, runUnit, goOn, replyBoundary, write));
}

/** Commits a change set, or drops its draft and gives the culprit's answer first, then a 424 for each other member. */
async function atomically(unit: Unit, run: Run, store: Store): Promise<Answer[]> {
  let answers: Answer[] = [];
  await store.transaction(async (draft) => {
    answers = await run.changeSet(unit, draft);
    return !answers.some(failed);
  });
  const culprit = answers.find(failed);
  if (!culprit) return answers;
  const message = `Its change set was rolled back, because ${culprit.id} failed.`;
  const others = unit.parts.filter(({ id }) => id !== culprit.id);
  return [culprit, ...(await Promise.all(others.map((part) => run.refuse(part, 424, message))))];
}

async function writeMultipart(
  units: Unit[],
  runUnit: RunUnit,
  goOn: boolean,
  boundary: string,
  write: Write,
): Promise<void> {
  write(`--${boundary}\r\n`);
  for (const unit of units) {
    const answers = await runUnit(unit);
    const last = unit === units.at(-1) || (!goOn && answers.some(failed));
    // A reader knows that a part is whole only from the delimiter after it, so the two leave together.
    write(`${writeUnit(unit, answers)}\r\n--${boundary}${last ? "--" : ""}\r\n`);
    if (last) return;
  }
}

/** Units run side by side, each after those that it depends on. To stop at a failure they must run in order. */
async function writeJson(units: Unit[], runUnit: RunUnit, goOn: boolean, write: Write): Promise<void> {
  let separator = "";
  const answer = async (unit: Unit): Promise<boolean> => {
    const answers = await runUnit(unit);
    write(separator + answers.map((one) => writeJsonAnswer(one, unit.group)).join(","));
    separator = ",";
    return !answers.some(failed);
  };

  write('{"responses":[');
  const finished = new Map<string | undefined, Promise<boolean>>();
  for (const unit of units) {
    const prerequisites = unit.parts.flatMap((part) => part.dependsOn).flatMap((name) => finished.get(name) ?? []);
    const done = Promise.all(prerequisites).then(() => answer(unit));
    for (const { id } of unit.parts) finished.set(id, done).set(unit.group, done);
    if (!goOn && !(await done)) break;
  }
  await Promise.all(finished.values());
  write("]}");
}

/** A batch runs to its end even if the client has gone, as lone requests would. */
function streamed(headers: Headers, encoding: BufferEncoding, produce: (write: Write) => Promise<void>): Response {
  let open = true;
  const body = new ReadableStream<Uint8Array>({
    start(controller): void {
      produce((text) => open && controller.enqueue(Buffer.from(text, encoding))).then(
        () => open && controller.close(),
        (error: unknown) => controller.error(error),
      );
    },
    cancel(): void {
      open = false;
    },
  });
  return new Response(body, { headers });
}
