/** The media capabilities that more than one back end offers. */

export interface MediaId {
  origin: string;
  mediaId: string;
}

export interface MediaDeletion {
  /** It can delete its copy of another server's file, and not only its own users' uploads. */
  remoteToo: boolean;
  /** False if the server says that it has no such file. One that cannot tell gives true. */
  delete(file: MediaId): Promise<boolean>;
}

export interface UploadRemoval {
  /** Every file that a local user uploaded, quarantined and protected ones too. */
  deleteAll(userId: string): Promise<{ deleted: number; failed: number }>;
}

export const mxcOf = ({ origin, mediaId }: MediaId): string => `mxc://${origin}/${mediaId}`;

/** Undefined for anything that could not name a stored file. */
export function parseMxc(uri: string): MediaId | undefined {
  const [, origin, mediaId] = /^mxc:\/\/([\w[][\w.:[\]-]*)\/([\w-]+)$/.exec(uri) ?? [];
  return origin && mediaId ? { origin, mediaId } : undefined;
}

export function howToNameMediaWorker(slug: string): string {
  const how = slug === "main" ? "Set mediaAdminUrl in Steward's config" : `Use server edit ${slug} --media-url`;
  return `${how} to give the address of its media worker.`;
}
