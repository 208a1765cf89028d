// What the browser keeps. It may refuse to store anything, and the pages then work without it.

/** What is stored under a key, or null. @param {string} key */
export function stored(key) {
  try {
    return JSON.parse(localStorage.getItem(key));
  } catch {
    return null;
  }
}

/** @param {string} key @param {unknown} value */
export function tryToStore(key, value) {
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {
    // It is then kept only until the page is closed.
  }
}
