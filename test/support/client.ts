import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";

// biome-ignore lint/suspicious/noExplicitAny: tests assert on whatever the server sent
export type Json = any;

export interface Session {
  url: string;
  /** Where password logins go, if not to `url`. */
  loginUrl?: string;
  userId: string;
  accessToken: string;
  deviceId?: string;
  password?: string;
}

export const V3 = "/_matrix/client/v3";

/** A template tag that percent-encodes each value. */
export function path(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  return String.raw(parts, ...values.map((value) => encodeURIComponent(value)));
}

/** Logs in by password, as a new device. */
export async function login(url: string, user: string, password: string): Promise<Client> {
  const body = { type: "m.login.password", identifier: { type: "m.id.user", user }, password };
  const made = await new Client({ url, userId: "", accessToken: "" }).post(`${V3}/login`, body);
  return new Client({ url, userId: made.user_id, accessToken: made.access_token, deviceId: made.device_id, password });
}

/** A Matrix client on plain fetch, which shares no code with the bot. It waits out rate limits. */
export class Client {
  readonly url: string;
  readonly loginUrl: string;
  readonly userId: string;
  readonly accessToken: string;
  readonly deviceId: string;
  readonly password: string;

  constructor(session: Session) {
    this.url = session.url;
    this.loginUrl = session.loginUrl ?? session.url;
    this.userId = session.userId;
    this.accessToken = session.accessToken;
    this.deviceId = session.deviceId ?? "";
    this.password = session.password ?? "";
  }

  /** One call, whatever its status. */
  async attempt(method: string, target: string, body?: unknown): Promise<{ status: number; body: Json }> {
    const response = await this.fetch(target, { method, body: JSON.stringify(body) });
    const text = await response.text();
    const isJson = text !== "" && response.headers.get("content-type")?.includes("json");
    return { status: response.status, body: isJson ? JSON.parse(text) : text };
  }

  /** The reply's body. Any status but 2xx throws an error that has `status` and `errcode`. */
  async request(method: string, target: string, body?: unknown): Promise<Json> {
    for (;;) {
      const { status, body: reply } = await this.attempt(method, target, body);
      if (status < 300) return reply;
      if (status !== 429 || !reply.retry_after_ms) {
        const error = new Error(`${method} ${target} as ${this.userId}: ${status} ${JSON.stringify(reply)}`);
        throw Object.assign(error, { status, errcode: reply.errcode });
      }
      await sleep(reply.retry_after_ms);
    }
  }

  get(target: string): Promise<Json> {
    return this.request("GET", target);
  }

  /** Like `get`, but undefined when the server has no such object. */
  find(target: string): Promise<Json> {
    return this.get(target).catch((error) => {
      if (error.status !== 404 || error.errcode === "M_UNRECOGNIZED") throw error;
    });
  }

  post(target: string, body: unknown = {}): Promise<Json> {
    return this.request("POST", target, body);
  }

  put(target: string, body: unknown = {}): Promise<Json> {
    return this.request("PUT", target, body);
  }

  delete(target: string, body?: unknown): Promise<Json> {
    return this.request("DELETE", target, body);
  }

  /** Takes the body of `/createRoom`; the room is public unless `preset` says otherwise. Returns its ID. */
  async createRoom(options: Json = {}): Promise<string> {
    return (await this.post(`${V3}/createRoom`, { preset: "public_chat", ...options })).room_id;
  }

  async join(roomIdOrAlias: string): Promise<string> {
    return (await this.post(V3 + path`/join/${roomIdOrAlias}`)).room_id;
  }

  async invite(roomId: string, userId: string): Promise<void> {
    await this.post(V3 + path`/rooms/${roomId}/invite`, { user_id: userId });
  }

  async leave(roomId: string): Promise<void> {
    await this.post(V3 + path`/rooms/${roomId}/leave`);
  }

  /** Sends text, or content as it is. Returns the event ID. */
  async send(roomId: string, message: string | object, type = "m.room.message"): Promise<string> {
    const content = typeof message === "string" ? { msgtype: "m.text", body: message } : message;
    return (await this.put(V3 + path`/rooms/${roomId}/send/${type}/${randomUUID()}`, content)).event_id;
  }

  async setState(roomId: string, type: string, content: object, stateKey = ""): Promise<string> {
    return (await this.put(V3 + path`/rooms/${roomId}/state/${type}/${stateKey}`, content)).event_id;
  }

  /** The content of a state event; undefined if there is none. */
  state(roomId: string, type: string, stateKey = ""): Promise<Json> {
    return this.find(V3 + path`/rooms/${roomId}/state/${type}/${stateKey}`);
  }

  event(roomId: string, eventId: string): Promise<Json> {
    return this.get(V3 + path`/rooms/${roomId}/event/${eventId}`);
  }

  react(roomId: string, eventId: string, key: string): Promise<string> {
    return this.send(roomId, { "m.relates_to": { rel_type: "m.annotation", event_id: eventId, key } }, "m.reaction");
  }

  async redact(roomId: string, eventId: string): Promise<string> {
    return (await this.put(V3 + path`/rooms/${roomId}/redact/${eventId}/${randomUUID()}`)).event_id;
  }

  edit(roomId: string, eventId: string, body: string): Promise<string> {
    return this.send(roomId, {
      msgtype: "m.text",
      body: `* ${body}`,
      "m.new_content": { msgtype: "m.text", body },
      "m.relates_to": { rel_type: "m.replace", event_id: eventId },
    });
  }

  /** Returns the `mxc://` URI. */
  async upload(name: string, data: string | Uint8Array, mimeType = "application/octet-stream"): Promise<string> {
    const request = { method: "POST", body: Buffer.from(data), headers: { "content-type": mimeType } };
    const response = await this.fetch(path`/_matrix/media/v3/upload?filename=${name}`, request);
    if (!response.ok) throw new Error(`Uploading ${name}: ${response.status} ${await response.text()}`);
    return ((await response.json()) as Json).content_uri;
  }

  async sendFile(roomId: string, name: string, data: string | Uint8Array, mimeType = "text/plain"): Promise<string> {
    const url = await this.upload(name, data, mimeType);
    const info = { mimetype: mimeType, size: Buffer.byteLength(data) };
    return this.send(roomId, { msgtype: "m.file", body: name, filename: name, url, info });
  }

  async download(mxc: string): Promise<Buffer> {
    const response = await this.fetch(`/_matrix/client/v1/media/download/${mxc.slice("mxc://".length)}`);
    if (!response.ok) throw new Error(`Downloading ${mxc}: ${response.status} ${await response.text()}`);
    return Buffer.from(await response.arrayBuffer());
  }

  fetch(target: string, request: RequestInit = {}): Promise<Response> {
    const authorization = this.accessToken ? { authorization: `Bearer ${this.accessToken}` } : undefined;
    const headers = { "content-type": "application/json", ...authorization, ...request.headers };
    return fetch(this.url + target, { ...request, headers });
  }
}
