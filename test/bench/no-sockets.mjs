// Import this first. The peers default to cloud hosts, so a mistake in wiring one up must fail here and reach nobody.
import dgram from "node:dgram";
import dns from "node:dns";
import { syncBuiltinESMExports } from "node:module";
import net from "node:net";

function refuse() {
  throw new Error("A benchmark process may not use the network.");
}

// http, https, http2, tls and the native fetch all connect through net.Socket.
net.Socket.prototype.connect = refuse;
dgram.Socket.prototype.bind = refuse;
dns.lookup = dns.promises.lookup = refuse;
globalThis.fetch = refuse;
syncBuiltinESMExports();
