import { BlockList, type IPVersion, isIP } from "node:net";
import { Setback } from "./finding.js";
import { parseServerName } from "./server-name.js";

/** Says whether the bot may connect to an address that `host` resolved to. */
export type Guard = (host: string, address: string, port: number) => boolean;

/** IANA's special-purpose ranges, multicast and reserved space. */
const SPECIAL_IPV4 = [
  ...["0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16", "172.16.0.0/12", "192.0.0.0/24"],
  ...["192.0.2.0/24", "192.88.99.0/24", "192.168.0.0/16", "198.18.0.0/15", "198.51.100.0/24", "203.0.113.0/24"],
  "224.0.0.0/3",
];

/** NAT64 carries an IPv4 address in its last 32 bits, and is as public as that address. */
const NAT64 = "64:ff9b::";
const SPECIAL_NAT64 = SPECIAL_IPV4.map((range) => NAT64 + range.replace(/\d+$/, (bits) => `${96 + Number(bits)}`));

/** Teredo and 6to4 are among these, because they too can carry a private IPv4 address. */
const SPECIAL_IPV6 = ["2001::/23", "2001:db8::/32", "2002::/16", "3fff::/20"];

const SPECIAL = ranges([...SPECIAL_IPV4, ...SPECIAL_NAT64, ...SPECIAL_IPV6]);

/** Loopback, link-local, unique-local, multicast and IPv4-mapped addresses all lie outside. */
const GLOBAL_IPV6 = ranges(["2000::/3", `${NAT64}/96`]);

function family(address: string): IPVersion {
  return isIP(address) === 6 ? "ipv6" : "ipv4";
}

function ranges(list: string[]): BlockList {
  const all = new BlockList();
  for (const range of list) {
    const [address = "", bits] = range.split("/");
    if (bits === undefined) all.addAddress(address, family(address));
    else all.addSubnet(address, Number(bits), family(address));
  }
  return all;
}

function isPublic(address: string): boolean {
  if (SPECIAL.check(address, family(address))) return false;
  return isIP(address) === 4 || GLOBAL_IPV6.check(address, "ipv6");
}

function isRange(entry: string): boolean {
  const [, address = "", bits = "0"] = /^([^/]+)(?:\/(\d+))?$/.exec(entry) ?? [];
  return isIP(address) !== 0 && Number(bits) <= (isIP(address) === 6 ? 128 : 32);
}

function notAnEntry(entry: string): never {
  throw new Setback(
    `federation.allowPrivate holds "${entry}", which is not a host name, an IP address or a range.`,
    "Write it like matrix.internal, 10.0.0.5 or 10.0.0.0/8 in the config, and restart the bot.",
  );
}

/** Admits public addresses, and those that an entry names: a host (on one port, if given), an IP or a CIDR range. */
export function createGuard(allowPrivate: readonly string[]): Guard {
  const addresses = ranges(allowPrivate.filter(isRange));
  const hosts = allowPrivate
    .filter((entry) => !isRange(entry))
    .map((entry) => parseServerName(entry) ?? notAnEntry(entry));
  return (host, address, port) => {
    if (isIP(address) === 0) return false;
    const isNamed = hosts.some((entry) => [host, address].includes(entry.host) && (entry.port ?? port) === port);
    return isNamed || isPublic(address) || addresses.check(address, family(address));
  };
}
