import { styleText } from "node:util";

const NAME_WIDTH = 9;

export function localpart(userId: string): string {
  return userId.slice(1, userId.indexOf(":"));
}

/** One message, with its sender in the margin. Control characters are dropped: the text may be anybody's. */
export function speech(userId: string, text: string): string {
  const lines = text.split("\n").map((line) => line.replace(/\p{Cc}/gu, " "));
  const name = localpart(userId).padEnd(NAME_WIDTH - 1);
  return `${process.stdout.isTTY ? styleText("bold", name) : name} ${lines.join(`\n${" ".repeat(NAME_WIDTH)}`)}`;
}
