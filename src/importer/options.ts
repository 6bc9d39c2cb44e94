import type { DateOrder } from './sources/dates.js';

export type Version = 'is3' | 'is4-v3' | 'is4' | 'duende';

/** Answers to what a file cannot say about itself. */
export interface ReadOptions {
  /** The code page of files that are neither UTF-8 nor UTF-16. */
  encoding?: string;
  dateOrder?: DateOrder;
}

export interface ImportOptions extends ReadOptions {
  dryRun?: boolean;
  from?: Version;
  tenant?: string;
  /** Disable the users and clients that an earlier import brought, and that the sources no longer hold. */
  prune?: boolean;
  lowerCaseIds?: boolean;
  /** Addresses count as verified where the source does not say. */
  emailsVerified?: boolean;
  staticAudience?: boolean;
  accessTokenTyp?: 'at+jwt' | 'JWT';
  /** Opens PFX files and encrypted PEM keys. */
  keyPassword?: string;
  onProgress?: (source: string, rows: number) => void;
}
