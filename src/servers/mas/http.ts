import { z } from "zod";
import { AdminHttp, type CallOptions } from "../calls/http.js";
import { maskSecrets } from "../calls/masking.js";
import type { Pages } from "../calls/paging.js";
import { path } from "../calls/path.js";
import type { RawResponse } from "../calls/transport.js";
import { ServerError } from "../errors.js";

export const api: typeof path = (parts, ...values) => `/api/admin/v1/${path(parts, ...values)}`;

/** RFC 3339 as milliseconds. */
export const time = z.string().transform(Date.parse);

/** A resource as one flat object. */
export function resource<A extends object>(attributes: z.ZodType<A>): z.ZodType<A & { id: string }> {
  return z.object({ id: z.string(), attributes }).transform((row) => ({ ...row.attributes, id: row.id }));
}

export function single<Row>(row: z.ZodType<Row>): z.ZodType<Row> {
  return z.object({ data: row }).transform((body) => body.data);
}

const errorBody = z.object({ errors: z.array(z.object({ title: z.string() })).min(1) });

/** MAS has no error codes. This one marks an answer as MAS's own, so that a 404 with it means that the thing is missing. */
export const FROM_MAS = "MAS";

export const SERVICE = "MAS";

const FIXES: Record<number, string> = {
  401: "MAS does not take Steward's token. Run server diagnose.",
  404: "Its admin API may be off. Run server diagnose.",
};

/** Calls to MAS's admin API. */
export class MasHttp extends AdminHttp {
  protected override failureOf(response: RawResponse, body: unknown): ServerError | undefined {
    const { status } = response;
    if (status === 204 || (status < 300 && body !== undefined)) return undefined;
    // MAS gives 500 when it cannot reach Synapse or its database, which may pass, and may have done a part by then.
    const fate = status >= 300 && status < 500 ? "refused" : "uncertain";
    const titles = errorBody.safeParse(body).data?.errors.map(({ title }) => title);
    if (!titles) {
      const fix = status >= 500 ? "MAS may be down or restarting. Run server diagnose." : FIXES[status];
      return new ServerError(`HTTP ${status} from MAS, with no reason.`, { fate, status, fix, service: SERVICE });
    }
    // The deeper causes are for MAS's developers, and can hold internal addresses.
    const causes = titles.slice(0, 2).filter((title) => !title.includes("://"));
    const reason = maskSecrets(causes.join(": ").slice(0, 300));
    const fix = status === 401 ? FIXES[status] : undefined;
    return new ServerError(`MAS says: ${reason} (HTTP ${status}).`, {
      fate,
      status,
      errcode: FROM_MAS,
      fix,
      service: SERVICE,
    });
  }

  protected override unanswered({ message, fate, fix }: ServerError): ServerError {
    return new ServerError(message, {
      fate,
      fix: `That is MAS. ${fix ?? "Check that it is running."}`,
      service: SERVICE,
    });
  }

  /** MAS ignores a filter that it does not know, so the caller must check the rows that it acts on. */
  pages<Row extends { id: string }>(
    target: string,
    row: z.ZodType<Row>,
    filters: Record<string, string | boolean | undefined> = {},
  ): Pages<Row> {
    const named = Object.entries(filters).map(([name, value]) => [`filter[${name}]`, value]);
    const page = z.object({ data: z.array(row), links: z.object({ next: z.string().nullish() }) });
    return {
      seekable: false,
      fetch: async (after, limit) => {
        const query: CallOptions["query"] = Object.fromEntries(named);
        const paging = { count: false, "page[first]": limit, "page[after]": after };
        const { data, links } = await this.get(target, page, { query: { ...query, ...paging } });
        // Not the link, which is unescaped, nor the row's cursor, which for a browser session is its user's ID.
        return { rows: data, next: links.next ? data.at(-1)?.id : undefined };
      },
    };
  }
}

export const isRefusal = (error: unknown, ...statuses: number[]): error is ServerError =>
  error instanceof ServerError && error.errcode === FROM_MAS && statuses.includes(error.status ?? 0);
