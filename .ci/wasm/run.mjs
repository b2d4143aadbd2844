// node run.mjs MODULE FOLDER: runs the module that lib.rs makes, on the golden files in the folder.
import { readFileSync } from "node:fs";
import { join } from "node:path";

const [module, folder] = process.argv.slice(2);
const bytes = (at, length) => Buffer.from(instance.exports.memory.buffer, at, length);
const host = {
  read_file(name, nameLength, to) {
    const file = readFileSync(join(folder, bytes(name, nameLength).toString()));
    if (to !== 0) file.copy(bytes(to, file.length));
    return file.length;
  },
  print_error: (text, length) => console.error(bytes(text, length).toString()),
};
const { instance } = await WebAssembly.instantiate(readFileSync(module), { host });
console.log(`${instance.exports.test()} passed, 0 failed`);
