/** What the columns of other tools' exports are called, and what each name says about the people in it. */

export type Kind = "user" | "room" | "file";

/** A column's name without what people vary: `User ID`, `user_id` and `userId [Required]` are one. */
export const headerName = (cell: string): string =>
  cell
    .slice(0, 100)
    .toLowerCase()
    .replace(/ ?[[(](required|optional|read only)[\])]/, "")
    .replace(/[\s_.*"'`-]|:$/g, "");

const words = (list: string): string[] => list.split(" ");

/** Names for the column of IDs, in ranks. Only those of the first could not also be a value in a row. */
const ID_HEADINGS: Record<Kind, readonly (readonly string[])[]> = {
  user: [
    words(
      "userid userids mxid mxids matrixid matrixids localpart username usernames uid samaccountname loginname " +
        "accountname preferredusername benutzername nomd’utilisateur nomdutilisateur",
    ),
    words("user users id ids login account accounts member members target targets benutzer identifiant usuario"),
    words("name names"),
  ],
  room: [words("roomid roomids"), words("room rooms id target"), words("alias canonicalalias")],
  file: [words("mxc fileid mediaid"), words("uri url target"), []],
};

/** Each field's column names, the likeliest first. A column serves the first field that claims it. */
export const IMPORT_HEADINGS = {
  displayName: words("displayname anzeigename"),
  fullName: words("fullname realname name cn"),
  firstName: words("firstname givenname vorname prénom"),
  lastName: words("lastname surname familyname sn nachname"),
  email: words("email emailaddress mail primaryemail profileemail useremail"),
  password: words("password initialpassword passwd pwd pass passwort kennwort"),
  admin: words("admin isadmin serveradmin administrator"),
  threepids: ["threepids"],
  avatarUrl: ["avatarurl"],
  userType: ["usertype"],
  locked: ["locked"],
  deactivated: ["deactivated"],
  disabled: words("disabled deleted suspended"),
  active: words("enabled accountenabled isactive active"),
  status: words("status accountstatus state"),
  deletedAt: words("deactivatedat deletedat deleteat userdeleteat"),
  guest: ["isguest", "guest"],
  shadowBanned: ["shadowbanned"],
};

const FREE_TEXT =
  /^(displayname|fullname|realname|roomname|uploadname|reason|notes?|comments?|topic|plan|content|body|detail|error|why|skipped|command|useragent)$|^content(body|reason|displayname|topic)$/;
const BYSTANDER =
  /^(reporter|reporting(user)?|creator|inviter|actor|requester|approvers?|moderator|manager|owner|parent|[a-z]+edby)(id|userid|mxid)?$/;
const OTHER_PEOPLE =
  /^(sender|spammer|offender|uploader|target|reported)$|^(target|reported|banned)(user|username|userid|id)$/;
const ROLE = /^(users?|admins?|administrator|mod|moderator|member|owner|guest|bot|viewer|staff)$/i;
const OTHER_HEADINGS = words(
  "# nr no server score entity date time created createdat creationts eventid type role department",
);
/** Values that fill whole columns, and so are never taken for headings or for people without more evidence. */
const COMMON_VALUE =
  /^(active|inactive|enabled|disabled|deactivated|locked|suspended|deleted|true|false|yes|no|t|f|y|n|null|none|-)$/i;

const KNOWN = new Set([
  ...Object.values(ID_HEADINGS).flat(2),
  ...Object.values(IMPORT_HEADINGS).flat(),
  ...OTHER_HEADINGS,
]);

/** Anyone may write an ID there, such as in their own display name. */
export const isFreeText = (heading: string): boolean => FREE_TEXT.test(headerName(heading));

/** It names who reported, made or approved the thing in its row. */
export const isBystander = (heading: string): boolean => BYSTANDER.test(headerName(heading));

/** It names people who may be the targets as well as those of any other column. */
export const isAboutPeople = (heading: string): boolean => OTHER_PEOPLE.test(headerName(heading));

export const isRole = (cell: string): boolean => ROLE.test(cell);

export const isCommonValue = (cell: string): boolean => isRole(cell) || COMMON_VALUE.test(cell);

export const isKnownHeading = (cell: string): boolean =>
  KNOWN.has(headerName(cell)) || isFreeText(cell) || isBystander(cell) || isAboutPeople(cell);

/** From 0 for the surest name of a column of IDs. Undefined for any other. */
export function rankOf(heading: string, kind: Kind): number | undefined {
  const name = headerName(heading);
  const rank = ID_HEADINGS[kind].findIndex((names) => names.includes(name));
  if (rank >= 0) return rank;
  const isInner = /^(attributes|user|profile)\./.test(heading);
  return isInner && ID_HEADINGS[kind][0]?.includes(headerName(heading.slice(heading.indexOf(".")))) ? 0 : undefined;
}
