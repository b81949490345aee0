import type { Json } from "../client.js";
import { caller, json, type Routes, transaction } from "./route.js";
import type { State } from "./state.js";

function keysChanged(state: State, userId: string): void {
  state.keyChanges.set(userId, state.advance());
}

/** The key directory and to-device messages: what a client needs of its server to encrypt. Nothing is verified. */
export const clientKeyRoutes: Routes = {
  "POST /_matrix/client/v3/keys/upload"(request) {
    const device = caller(request);
    const { device_keys, one_time_keys } = json(request);
    if (device_keys) {
      device.keys = device_keys;
      keysChanged(request.state, device.userId);
    }
    for (const [id, key] of Object.entries(one_time_keys ?? {})) device.oneTimeKeys.set(id, key);
    return { one_time_key_counts: { signed_curve25519: device.oneTimeKeys.size } };
  },

  "POST /_matrix/client/v3/keys/device_signing/upload"(request) {
    const { account, userId } = caller(request);
    account.crossSigning = json(request);
    keysChanged(request.state, userId);
    return {};
  },

  "POST /_matrix/client/v3/keys/signatures/upload"(request) {
    const { state } = request;
    const { userId, account } = caller(request);
    for (const [id, signed] of Object.entries<Json>(json(request)[userId] ?? {})) {
      const key =
        state.devicesOf(userId).find(({ deviceId }) => deviceId === id)?.keys ?? account.crossSigning.master_key;
      key.signatures = { [userId]: { ...key.signatures?.[userId], ...signed.signatures[userId] } };
    }
    keysChanged(state, userId);
    return { failures: {} };
  },

  "POST /_matrix/client/v3/keys/query"(request) {
    const { state } = request;
    const asker = caller(request).userId;
    const reply: Json = {
      failures: {},
      device_keys: {},
      master_keys: {},
      self_signing_keys: {},
      user_signing_keys: {},
    };
    for (const userId of Object.keys(json(request).device_keys)) {
      const { master_key, self_signing_key, user_signing_key } = state.account(userId)?.crossSigning ?? {};
      reply.device_keys[userId] = Object.fromEntries(state.devicesOf(userId).map((d) => [d.deviceId, d.keys]));
      reply.master_keys[userId] = master_key;
      reply.self_signing_keys[userId] = self_signing_key;
      if (userId === asker) reply.user_signing_keys[userId] = user_signing_key;
    }
    return reply;
  },

  "POST /_matrix/client/v3/keys/claim"(request) {
    caller(request);
    const claimed: Json = {};
    for (const [userId, wanted] of Object.entries<Json>(json(request).one_time_keys)) {
      for (const { deviceId, oneTimeKeys } of request.state.devicesOf(userId)) {
        const [next] = oneTimeKeys;
        if (!wanted[deviceId] || !next) continue;
        oneTimeKeys.delete(next[0]);
        claimed[userId] = { ...claimed[userId], [deviceId]: Object.fromEntries([next]) };
      }
    }
    return { one_time_keys: claimed, failures: {} };
  },

  "PUT /_matrix/client/v3/sendToDevice/*/*": (request) =>
    transaction(request, ({ userId: sender }) => {
      const { state, params } = request;
      for (const [userId, messages] of Object.entries<Json>(json(request).messages)) {
        for (const { deviceId, inbox } of state.devicesOf(userId)) {
          const content = messages[deviceId] ?? messages["*"];
          if (content) inbox.push({ position: state.advance(), event: { type: params[0], sender, content } });
        }
      }
      return {};
    }),
};
