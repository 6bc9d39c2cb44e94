/** How old a sign-in may be for a sensitive change. A form gets longer than its page, so that what was typed is not lost. */
export const RECENT_SECONDS = { page: 300, form: 900 };
