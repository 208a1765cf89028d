// The server writes this before the service worker's script.
declare const PATHS: string[];
