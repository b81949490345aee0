import { isIPv6 } from "node:net";

/** `host` is a DNS name in lower case or an IP address without brackets. */
export interface ServerName {
  host: string;
  port?: number;
}

const GRAMMAR = /^(?:\[([0-9a-f:.]{2,45})\]|([a-z0-9][a-z0-9.-]{0,254}))(?::(\d{1,5}))?$/;

/** Undefined unless the text is a server name by the specification's grammar. */
export function parseServerName(text: string): ServerName | undefined {
  const [, ipv6, name, digits] = GRAMMAR.exec(text.toLowerCase()) ?? [];
  const host = ipv6 && isIPv6(ipv6) ? ipv6 : name;
  const port = digits === undefined ? undefined : Number(digits);
  if (!host || port === 0 || (port ?? 0) > 65_535) return undefined;
  return { host, port };
}

export function formatServerName({ host, port }: ServerName): string {
  return (isIPv6(host) ? `[${host}]` : host) + (port === undefined ? "" : `:${port}`);
}
