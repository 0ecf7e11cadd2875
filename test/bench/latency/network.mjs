import { createHash, createPublicKey } from "node:crypto";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { generate } from "selfsigned";

/** A key and a certificate for this run, and the hash by which Chromium is told to trust them. */
export async function createCertificate() {
  const { private: key, cert } = await generate([{ name: "commonName", value: "127.0.0.1" }], { algorithm: "sha256" });
  const publicKey = createPublicKey(key).export({ type: "spki", format: "der" });
  return { key, cert, hash: createHash("sha256").update(publicKey).digest("base64") };
}

/** Starts servers on loopback, and closes them all with their connections. */
export function createNetwork() {
  const servers = [];
  const sockets = new Set();

  async function listen(server) {
    servers.push(server.on("connection", (socket) => sockets.add(socket)));
    await once(server.listen(0, "127.0.0.1"), "listening");
    return server.address().port;
  }

  /** Gives a port that leads to `server`, with every byte held for half of `roundTrip` each way. */
  async function listenFarAway(server, roundTrip) {
    const port = await listen(server);
    const later = (step) => setTimeout(step, roundTrip / 2);
    const relay = (from, to) =>
      from
        .on("data", (chunk) => later(() => to.write(chunk)))
        .on("error", () => from.destroy())
        .on("close", () => later(() => to.destroy()));
    return listen(
      createServer({ noDelay: true }, (near) => {
        const far = connect({ host: "127.0.0.1", port, noDelay: true });
        relay(near, far);
        relay(far, near);
      }),
    );
  }

  function close() {
    for (const server of servers) server.close();
    for (const socket of sockets) socket.destroy();
  }

  return { listen, listenFarAway, close };
}
