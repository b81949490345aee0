/** Why a template cannot be used, in words for the operator. */
export class TemplateProblem extends Error {}

export class MissingVariable extends TemplateProblem {
  constructor(readonly variable: string) {
    super(`The template needs a value for ${variable}.`);
  }
}
