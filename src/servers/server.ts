import { isAtLeast, type Link, type Offer, type Profile } from "./backend.js";
import type { AdminHttp, Observer, Screen } from "./calls/http.js";
import { Unavailable } from "./errors.js";
import { hammerhead } from "./hammerhead/index.js";
import type { MasClient } from "./mas/client.js";
import { howToConnect } from "./mas/credentials.js";
import { masOffers } from "./mas/offers/index.js";
import { type MasLink, masLink } from "./mas/offers/link.js";
import { howToNameMediaWorker } from "./media-contracts.js";
import { synapse } from "./synapse/index.js";
import { UnseenChanges } from "./unseen-changes.js";

const BACKENDS = { synapse, hammerhead };
export type ServerKind = keyof typeof BACKENDS;
export const SERVER_KINDS = Object.keys(BACKENDS) as ServerKind[];

type AllOffers = Omit<typeof hammerhead.offers, keyof typeof synapse.offers> & typeof synapse.offers;
export type Capability = keyof AllOffers;
export type Api<C extends Capability> = ReturnType<AllOffers[C]["create"]>;

interface Backend {
  product: string;
  /** What every admin path starts with. */
  adminPrefix: string;
  profile(link: Omit<Link, "profile">): Promise<Profile>;
  offers: { [C in Capability]?: Offer<Api<C>> };
}

export interface ServerIdentity {
  slug: string;
  kind: ServerKind;
  serverName: string;
  publicUrl: string;
  ownUserId: string | undefined;
  /** Where its media worker answers, if it has one. */
  mediaUrl?: string | undefined;
  /** The brand of its notice templates. */
  brand?: string | undefined;
}

/** What the copies of one server share. */
interface Cache {
  unseen: UnseenChanges;
  profile?: Promise<Profile>;
  until?: number;
}

const MAS_OFFERS: { [C in Capability]?: (link: MasLink) => Api<C> } = masOffers;

const PROFILE_LIFE_MS = 5 * 60_000;

/** One homeserver, as commands see it: a name and a set of capabilities. */
export class Server {
  readonly slug: string;
  readonly serverName: string;
  readonly #backend: Backend;
  readonly #link: Link;

  constructor(
    readonly identity: ServerIdentity,
    readonly http: AdminHttp,
    /** Set if Steward has credentials for the MAS that owns its accounts. */
    readonly mas?: MasClient | undefined,
    private readonly cache: Cache = { unseen: new UnseenChanges() },
  ) {
    this.slug = identity.slug;
    this.serverName = identity.serverName;
    this.#backend = BACKENDS[identity.kind];
    this.#link = {
      http,
      media: identity.mediaUrl ? http.at(identity.mediaUrl) : http,
      serverName: identity.serverName,
      ownUserId: identity.ownUserId,
      unseen: cache.unseen,
      profile: () => this.profile(),
    };
  }

  get product(): string {
    return this.#backend.product;
  }

  get adminPrefix(): string {
    return this.#backend.adminPrefix;
  }

  /** Changes when the slug comes to mean another server, which voids the plans made for it. */
  get fingerprint(): string {
    return `${this.identity.kind} ${this.serverName}`;
  }

  /** The same server, with every call reported. */
  observedBy(observer: Observer): Server {
    return new Server(this.identity, this.http.observedBy(observer), this.mas, this.cache);
  }

  /** The same server, with every answer screened. */
  screenedBy(screen: Screen): Server {
    return new Server(this.identity, this.http.screenedBy(screen), this.mas, this.cache);
  }

  /** Cached for a few minutes, unless `fresh`. */
  profile({ fresh = false } = {}): Promise<Profile> {
    if (fresh || !this.cache.profile || performance.now() > (this.cache.until ?? 0)) {
      this.cache.until = performance.now() + PROFILE_LIFE_MS;
      this.cache.profile = this.#backend.profile(this.#link);
      this.cache.profile.catch(() => {
        this.cache.until = 0;
      });
    }
    return this.cache.profile;
  }

  /** Whether this kind of server has the capability at all. Asks nothing of the server. */
  offers(capability: Capability): boolean {
    return this.#backend.offers[capability] !== undefined;
  }

  /** Why this very server cannot be used for the capability, as the end of a sentence; undefined if it can. */
  async lacks(capability: Capability): Promise<string | undefined> {
    const offer = this.#backend.offers[capability];
    if (!offer) return `is not offered by ${this.product}, which ${this.slug} runs.`;
    const goesToMas = this.mas !== undefined && capability in MAS_OFFERS;
    const conditions = [
      offer.since,
      offer.media,
      offer.imitatedAmiss,
      offer.masOwned,
      offer.insteadUnderMas,
      goesToMas,
    ];
    if (!conditions.some(Boolean)) return undefined;
    const { version, mas, imitator, mediaElsewhere } = await this.profile();
    if (imitator && (offer.imitatedAmiss || offer.since))
      return `is not supported on ${imitator}, which ${this.slug} runs.`;
    if (offer.since && !isAtLeast(version, offer.since)) {
      return `needs ${this.product} ${offer.since} or later; ${this.slug} runs ${version}.`;
    }
    if (offer.media && mediaElsewhere) {
      return `needs the media admin API, which ${this.slug}'s admin URL does not serve. ${howToNameMediaWorker(this.slug)}`;
    }
    if (!mas) return goesToMas ? `would go to MAS, which ${this.slug} does not use. Run server diagnose.` : undefined;
    if (offer.insteadUnderMas) {
      return `does not work under Matrix Authentication Service (MAS), which ${this.slug} uses. ${offer.insteadUnderMas}`;
    }
    if (!offer.masOwned || goesToMas) return undefined;
    return `belongs to Matrix Authentication Service (MAS), which owns the accounts on ${this.slug}. ${howToConnect(this.slug)}`;
  }

  use<C extends Capability>(capability: C): Api<C> {
    const offer: Offer<Api<C>> | undefined = this.#backend.offers[capability];
    if (!offer) throw new Unavailable(`That is not offered by ${this.product}, which ${this.slug} runs.`);
    const throughMas: ((link: MasLink) => Api<C>) | undefined = MAS_OFFERS[capability];
    return this.mas && throughMas ? throughMas(masLink(this.#link, this.mas)) : offer.create(this.#link);
  }
}
