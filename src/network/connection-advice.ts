import { proxyAdvice } from "./proxy.js";

const UNKNOWN_ISSUER = /SELF_SIGNED_CERT|UNABLE_TO_VERIFY_LEAF|UNABLE_TO_GET_ISSUER|CERT_UNTRUSTED/;

/** The remedy for a failed connection: the one that Node's error code in `cause` points to, else the usual one. */
export function connectionAdvice(url: URL, cause = "", usual = ""): string {
  if (UNKNOWN_ISSUER.test(cause)) {
    return (
      "Its certificate is from an authority that Node does not trust. For a private one, set NODE_EXTRA_CA_CERTS " +
      "to the path of its PEM file, wherever Steward runs. Otherwise have the server send its whole chain."
    );
  }
  if (/CERT_(HAS_EXPIRED|NOT_YET_VALID)/.test(cause)) return "Renew its certificate, or correct this machine's clock.";
  if (cause.includes("CERT_ALTNAME_INVALID"))
    return `Its certificate is not for ${url.hostname}. Use a name that it covers.`;
  if (/EPROTO|WRONG_VERSION_NUMBER/.test(cause)) return `That port speaks no TLS. Try http://${url.host}.`;
  return `${usual} ${proxyAdvice(url) ?? ""}`.trim();
}
