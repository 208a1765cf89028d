// Prints the official parser's errors for the document on standard input, and the number of messages it found.
const { readFileSync } = require("node:fs");
const { Parser } = require("@asyncapi/parser");

new Parser().parse(readFileSync(0, "utf8")).then(({ document, diagnostics }) => {
  const errors = diagnostics.filter((found) => found.severity === 0);
  console.log(
    JSON.stringify({
      errors: errors.map((found) => `${found.path.join("/")}: ${found.message}`),
      messages: document ? document.allMessages().length : 0,
    }),
  );
});
