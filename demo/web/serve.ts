import { startDemo } from "./start.js";

const demo = await startDemo({ port: Number(process.env.PORT ?? 5173) });
console.log(`\n  The bookshop is open at ${demo.url}\n  Press Ctrl+C to close it.\n`);
