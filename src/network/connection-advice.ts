import { proxyAdvice } from "./proxy.js";

const UNKNOWN_ISSUER = /SELF_SIGNED_CERT|UNABLE_TO_VERIFY_LEAF|UNABLE_TO_GET_ISSUER|CERT_UNTRUSTED/;

/** For HTTP 407. */
export const PROXY_LOGIN_ADVICE =
  "The outbound proxy wants a login. Put it in HTTP_PROXY, as http://USER:PASSWORD@HOST:PORT, or add the server to NO_PROXY.";

/** For an HTTP 413 that is not the homeserver's. */
export const PROXY_SIZE_ADVICE = "It is too large for a proxy on the way. In nginx, raise client_max_body_size.";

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
