// Joins src/*.js into client.js for `npm pack`. The server's ClientScriptEndpoint does the same for GET /client.js, and a test
// compares the two. So an import takes one line, a top-level name is unique, and only index.js acts while it loads.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

const folder = new URL('src/', import.meta.url);
// Imports, exports, comments and indentation.
const omitted = /^import .*\n|^export (?!\{)|^ *\/\/.*\n|\/\*\*[\s\S]*?\*\/\s*|^ +/gm;

const names = [...readdirSync(folder).filter(name => name.endsWith('.js') && name !== 'index.js').sort(), 'index.js'];
const source = names.map(name => readFileSync(new URL(name, folder), 'utf8')).join('\n');
writeFileSync(new URL('client.js', import.meta.url), source.replace(omitted, ''));
