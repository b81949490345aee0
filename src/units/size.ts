const SIZE = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(?:(i)|ilo|ega|iga|era)?)?(?:b|bytes?)?$/i;

/** The bytes in `500kB`, `10 MB` or `1GiB`; undefined for anything else. */
export function readSize(text: string): number | undefined {
  const [, amount, unit, binary] = SIZE.exec(text) ?? [];
  if (!amount) return undefined;
  return Math.round(Number(amount) * (binary ? 1024 : 1000) ** (unit ? "kmgt".indexOf(unit.toLowerCase()) + 1 : 0));
}
