/** Wider than the names that an import reads: a column that is ignored may hold passwords all the same. */
const SECRET_HEADING =
  /pass[ -]?(?:w|phrase|code)|\b(?:pass|pwd|pw|secrets?|credentials|senha|has[lł]o)\b|kennwort|de ?passe|contrase|wachtwoord|l[oö]senord|пароль|密码|パスワード/i;

export const isSecretHeading = (heading: string): boolean => SECRET_HEADING.test(heading.replaceAll("_", " "));
