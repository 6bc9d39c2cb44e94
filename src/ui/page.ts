import type { ComponentChildren } from 'preact';

export interface FormTarget {
  action: string;
  /** Sent as hidden inputs. */
  fields: Record<string, string>;
}

/** What a view returns. The page's Content-Security-Policy allows what is declared here and nothing else. */
export interface Page {
  title: string;
  body: ComponentChildren;
  status?: number;
  /**
   * `card` (the default) is one narrow card. `wide` has a top bar and no card; use `Card` inside it.
   * `passing` leaves at once by script, so it loads the stylesheets only where scripts are off.
   */
  layout?: 'card' | 'wide' | 'passing';
  /** Beside the brand, in the wide layout's top bar. */
  navigation?: ComponentChildren;
  /** Constant CSS, inlined and allowed by its hash. Never put request data in it. */
  styles?: string[];
  /** Constant JavaScript, inlined after the body and allowed by its hash. Pass data in `data-` attributes. */
  scripts?: string[];
  /** Stylesheets and module scripts that a route of this server serves. */
  stylesheetUrls?: string[];
  scriptUrls?: string[];
  /** Its scripts may call this server. */
  fetches?: boolean;
  /** It shows `data:` images, such as a QR code. */
  dataImages?: boolean;
  /** The URLs of the frames in its body. */
  frames?: string[];
  /** Other sites may show it in a frame. */
  framable?: boolean;
  /** Where a browser without scripts goes on to. */
  refresh?: { seconds: number; url: string };
}
