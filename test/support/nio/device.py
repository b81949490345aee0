"""One Matrix device's encryption, by matrix-nio. Reads a JSON call per line, and writes a JSON answer per line."""

import asyncio
import json
import sys
from base64 import b64decode, b64encode

from nio import AsyncClient, AsyncClientConfig, ErrorResponse, Event, ToDeviceEvent
from nio.crypto.attachments import decrypt_attachment, encrypt_attachment
from nio.exceptions import EncryptionError
from nio.store import SqliteMemoryStore
from signedjson.key import decode_verify_key_base64, encode_verify_key_base64, generate_signing_key, get_verify_key
from signedjson.sign import sign_json, verify_signed_json


def checked(response):
    if isinstance(response, ErrorResponse):
        raise RuntimeError(str(response))


def cross_signing_key(user_id, usage):
    private = generate_signing_key("unnamed")
    private.version = public = encode_verify_key_base64(get_verify_key(private))
    return private, {"user_id": user_id, "usage": [usage], "keys": {f"ed25519:{public}": public}}


class Device:
    async def start(self, url, user_id, device_id, access_token):
        self.client = AsyncClient(url, config=AsyncClientConfig(store=SqliteMemoryStore, encryption_enabled=True))
        self.client.restore_login(user_id, device_id, access_token)
        self.olm = self.client.olm
        self.absorbed = set()
        self.shared_with = {}
        checked(await self.client.keys_upload())

    async def absorb(self, events):
        for source in events:
            text = json.dumps(source, sort_keys=True)
            if source["type"] == "m.room.encrypted" and text not in self.absorbed:
                self.absorbed.add(text)
                await self.look_up([source["sender"]])
                self.olm.decrypt_event(ToDeviceEvent.parse_event(source))

    async def look_up(self, users):
        self.olm.add_changed_users(set(users))
        checked(await self.client.keys_query())

    async def encrypt(self, room_id, users, type, content, new_key):
        """Returns the encrypted content, and the to-device messages that carry its key if that is new."""
        await self.look_up(users)
        devices = {device.curve25519 for user in users for device in self.olm.device_store.active_user_devices(user)}
        shares = []
        if new_key or self.shared_with.get(room_id) != devices or self.olm.should_share_group_session(room_id):
            if missing := self.olm.get_missing_sessions(users):
                checked(await self.client.keys_claim(missing))
            self.olm.create_outbound_group_session(room_id)
            shares = [body for _, body in self.olm.share_group_session_parallel(room_id, users, True)]
            self.olm.outbound_group_sessions[room_id].shared = True
            self.shared_with[room_id] = devices
        return {"content": self.olm.group_encrypt(room_id, {"type": type, "content": content}), "shares": shares}

    async def encrypt_more(self, room_id, type, contents):
        """Under the key that `encrypt` last used, without asking whether the devices have changed."""
        return [self.olm.group_encrypt(room_id, {"type": type, "content": content}) for content in contents]

    async def decrypt(self, room_id, event):
        try:
            return self.olm.decrypt_megolm_event(Event.parse_event(event), room_id).source
        except (EncryptionError, AttributeError):
            return None

    async def encrypt_file(self, data):
        ciphertext, key = encrypt_attachment(b64decode(data))
        return {"data": b64encode(ciphertext).decode(), "key": key}

    async def decrypt_file(self, data, file):
        clear = decrypt_attachment(b64decode(data), file["key"]["k"], file["hashes"]["sha256"], file["iv"])
        return b64encode(clear).decode()

    async def cross_sign(self, device):
        """nio has no cross-signing, so this signs with the library that Synapse uses."""
        user_id = self.client.user_id
        master, master_key = cross_signing_key(user_id, "master")
        self_signing, self_signing_key = cross_signing_key(user_id, "self_signing")
        return {
            "keys": {"master_key": master_key, "self_signing_key": sign_json(self_signing_key, user_id, master)},
            "device": sign_json(device, user_id, self_signing),
        }

    async def is_signed(self, signed, by):
        (public,) = by["keys"].values()
        try:
            verify_signed_json(signed, by["user_id"], decode_verify_key_base64("ed25519", public, public))
            return True
        except Exception:
            return False


async def serve():
    device = Device()
    while line := await asyncio.to_thread(sys.stdin.readline):
        name, arguments = json.loads(line)
        try:
            answer = {"result": await getattr(device, name)(*arguments)}
        except Exception as error:
            answer = {"error": repr(error)}
        print(json.dumps(answer), flush=True)
    await device.client.close()


asyncio.run(serve())
