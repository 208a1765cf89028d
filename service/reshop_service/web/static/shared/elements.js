// Finding the elements of a page.

/** @type {<Id extends string>(id: Id) => Id extends keyof ElementsById ? ElementsById[Id] : HTMLElement} */
export const byId = (id) => /** @type {any} */ (document.getElementById(id));

/** The element that an event happened on. @param {Event} event */
export const targetOf = (event) => /** @type {HTMLElement} */ (event.target);

/** The elements below `parent` that match a selector. @param {ParentNode} parent @param {string} selector */
export const allIn = (parent, selector) => /** @type {HTMLElement[]} */ ([...parent.querySelectorAll(selector)]);
