// Runs autocannon once for each line of JSON on standard input, and answers with a line.
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import autocannon from "autocannon";

async function run({ url, file, seconds, connections }) {
  const requests = JSON.parse(readFileSync(file, "utf8"));
  const times = [];
  let clients = 0;
  let wrong = 0;
  const onResponse = (status, body) => {
    if (status !== 200 || /"(errors|userErrors)":\[\{/.test(body) || !body.startsWith('{"data":{')) {
      wrong++;
    }
  };
  const instance = autocannon({
    url,
    connections,
    duration: seconds,
    sampleInt: 100,
    // Each connection has callers of its own.
    setupClient: (client) => {
      const own = clients++;
      const mine = requests.filter((_, index) => index % connections === own);
      client.setRequests(mine.map((request) => ({ ...request, method: "POST", onResponse })));
    },
  });
  let first, last;
  instance.on("response", (_client, _status, _bytes, milliseconds) => {
    last = performance.now();
    first ??= last - milliseconds;
    times.push(milliseconds);
  });
  const result = await instance;
  times.sort((a, b) => a - b);
  const at = (share) => times[Math.floor(share * (times.length - 1))];
  const rate = (times.length * 1000) / (last - first);
  const errors = wrong + result.errors + !times.length;
  return { rate, count: times.length, p50: at(0.5), p99: at(0.99), errors };
}

for await (const line of createInterface({ input: process.stdin })) {
  console.log(JSON.stringify(await run(JSON.parse(line))));
}
