/** Which code is the user's, and which a dependency's that they only call. */
import { resolve } from "node:path";
import type { Site } from "../core/index.js";
import type { Occurrence } from "../events/index.js";

/** Where npm, cargo, CMake, Conan and vcpkg put what they fetch. */
const FETCHED = /[\\/](?:node_modules|registry[\\/]src|git[\\/]checkouts|_deps|\.conan2?|vcpkg_installed)[\\/]/;

export function isFetched({ file }: Site): boolean {
  return FETCHED.test(resolve(file));
}

/** The innermost of its site and its calls that is not foreign, if one is not. */
export function ownSite({ site, stack }: Occurrence, isForeign: (site: Site) => boolean = isFetched): Site {
  return [site, ...stack.map((frame) => frame.site)].find((each) => !isForeign(each)) ?? site;
}
