import { createInterface } from "node:readline";
import type { World } from "../../test/support/world.js";
import { Screen } from "./screen.js";
import { HELP, Session } from "./session.js";
import { localpart } from "./transcript.js";
import { stir } from "./upkeep.js";

function welcome({ alice, synapse }: World): string {
  return `
You are in the admin room. To join from any Matrix client on this machine:
  homeserver ${synapse.url}   user ${alice.userId}   password ${alice.password}
Passwords and links that the bot makes arrive by encrypted direct message, so they show only there.

${HELP}

Try:
  !admin help
  !admin deactivate @bad:example.com --erase
  !admin takedown --match spam*
  !admin room delete #spam:example.com
  !admin cleanup, digest, routine list or stats history --chart
  🔒, once a watch has raised an alert
`;
}

/** A small chat client for the admin room. Returns when the user quits. */
export async function chat(world: World): Promise<void> {
  console.log(welcome(world));
  const input = createInterface({ input: process.stdin, output: process.stdout });
  const screen = new Screen(world, input);
  const show = screen.show.bind(screen);
  const session = new Session(world, (text) => screen.print(text));
  world.alice.timeline.on("event", show);
  stir(world).catch((error) => screen.print(`${error}`));

  let draft = "";
  const prompt = () => {
    input.setPrompt(draft ? "       … " : `${localpart(session.speaker.userId)}>`.padEnd(9));
    input.prompt();
  };
  prompt();
  for await (const line of input) {
    if (line.trim() === "/quit") break;
    const message = draft + line;
    draft = message.endsWith("\\") ? `${message.slice(0, -1)}\n` : "";
    if (!draft && message.trim()) await session.act(message.trim()).catch((error) => screen.print(error.message));
    prompt();
  }
  world.alice.timeline.off("event", show);
  input.close();
  console.log("\nStopping the bot and Synapse, and deleting their data.");
}
