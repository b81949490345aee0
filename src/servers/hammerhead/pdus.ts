import { z } from "zod";
import type { Link } from "../backend.js";
import { ServerError } from "../errors.js";
import { v0 } from "./wire.js";

export interface PduRequest {
  pdu: Record<string, unknown>;
  roomVersion?: string | undefined;
  hash: boolean;
  sign: boolean;
}

export interface Pdus {
  /** Completes an event, and neither stores nor sends it. */
  make(request: PduRequest): Promise<Record<string, unknown>>;
}

export function pdus({ http }: Link): Pdus {
  return {
    make({ pdu, roomVersion, hash, sign }) {
      const body = { pdu, room_version: roomVersion, dont_hash: !hash, dont_sign: !sign };
      return http.call("POST", v0`/admin/make-pdu`, body, z.record(z.string(), z.unknown())).catch((error: unknown) => {
        if (!(error instanceof ServerError) || !error.notFound) throw error;
        const fix = "For a room that it does not know, give --room-version, and auth_events, prev_events and depth.";
        throw new ServerError(error.message, { fate: "refused", status: 404, errcode: error.errcode, fix });
      });
    },
  };
}
