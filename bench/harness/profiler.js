// Loaded into Gatehouse by --profile. The first message starts a CPU profile, and the second is answered with it.
import { Session } from 'node:inspector/promises';

const session = new Session();
session.connect();
process.on('message', async (message) => {
  await session.post('Profiler.enable');
  process.send(await session.post(`Profiler.${message}`));
});
process.channel.unref();
