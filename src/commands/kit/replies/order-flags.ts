import { flag, toggle } from "../../../language/params.js";
import { oneOf } from "../../../language/values.js";

/** `--sort` and `--reverse`, for a list that the server can give in these orders. `lead` starts their help. */
export function orderFlags<Order extends string>(orders: Readonly<Record<Order, unknown>>, lead = "") {
  const names = Object.keys(orders) as Order[];
  return {
    sort: flag(oneOf(names, "ORDER"), `${lead}one of ${names.join(", ")}`),
    reverse: toggle(`${lead}the opposite order`),
  };
}
