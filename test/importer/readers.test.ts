import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { OperatorError } from '../../src/config/problems.js';
import { openCsv } from '../../src/importer/sources/csv.js';
import { readDate } from '../../src/importer/sources/dates.js';
import { parseJson } from '../../src/importer/sources/json.js';
import { file } from './sources.js';

async function read(content, options = {}, name = 'AspNetUserClaims.csv') {
  const table = await openCsv(file(name, content), false, options);
  const rows = [];
  for await (const row of table.rows())
    rows.push(['UserId', 'ClaimType', 'ClaimValue'].map((each) => row.text(each)));
  return rows;
}

describe('CSV', () => {
  const PLAIN = 'UserId,ClaimType,ClaimValue\n1,name,"Zoë €; ""Z"", Jr"\n2,note,NULL\n';
  const ROWS = [
    ['1', 'name', 'Zoë €; "Z", Jr'],
    ['2', 'note', undefined],
  ];
  const utf16 = (text) => Buffer.from(text, 'utf16le');

  test.each([
    ['UTF-8 with a byte-order mark and CRLF', `\ufeff${PLAIN.replaceAll('\n', '\r\n')}`],
    ['UTF-16', utf16(`\ufeff${PLAIN}`)],
    ['UTF-16 without a mark', utf16(PLAIN)],
    ['big-endian UTF-16', utf16(`\ufeff${PLAIN}`).swap16()],
    [
      "Excel's semicolons and empty rows",
      'sep=;\nUserId;ClaimType;ClaimValue\n1;name;"Zoë €; ""Z"", Jr"\n;;\n\n2;note;\n;;',
    ],
    [
      "PowerShell's type line and quotes",
      '#TYPE System.Data.DataRow\n"UserId","ClaimType","ClaimValue"\n"1","name","Zoë €; ""Z"", Jr"\n"2","note",',
    ],
    [
      "sqlcmd's padding, underline and count",
      'UserId \tClaimType \tClaimValue\n-------\t----------\t---\n      1\tname      \tZoë €; "Z", Jr  \n      2\tnote      \tNULL  \n\n(2 rows affected)\n',
    ],
    ['other column names and order', 'claim_value,[user id],CLAIMTYPE\n"Zoë €; ""Z"", Jr",1,name\n,2,note'],
    [
      'a column name that holds the separator, below a title with a lone quote',
      `"Claims\n${PLAIN.replace('ClaimValue', 'ClaimValue,"Checked, by"').replace(/(Jr"|NULL)\n/g, '$1,\n')}`,
    ],
    ['a header that repeats', PLAIN.replace('\n2', '\nUserId,ClaimType,ClaimValue\n2')],
  ])('reads %s', async (_, content) => {
    expect(await read(content)).toEqual(ROWS);
  });

  test.each(['dbo.AspNetUserClaims.csv', 'asp_net_user_claims_202701311200.tsv', 'UserClaims (1).txt'])(
    'knows the table in %s',
    async (name) => {
      expect(await read(PLAIN, {}, name)).toEqual(ROWS);
    },
  );

  test('a code page is never guessed, and is read once it is named', async () => {
    const bytes = Buffer.from(PLAIN.replace('€', '\x80'), 'latin1');
    await expect(read(bytes)).rejects.toThrow(/Claims\.csv, line 2: is not UTF-8.*--encoding/);
    expect(await read(bytes, { encoding: 'windows-1252' })).toEqual(ROWS);
  });

  test.each([
    ['no header', '1,name,Sam\n', /row 1: no header row names the column UserId/],
    ['an unquoted separator', `${PLAIN}3,name,Doe, Jane\n`, /row 4: has 4 values under 3/],
    ['a short row', `${PLAIN}3,name\n`, /row 4: has 2 values under 3/],
    ['an open quote', `${PLAIN}3,name,"Jane\n4,name,Joe\n`, /row 4: a quote opens/],
    [
      'fewer rows than it says',
      `${PLAIN}\n(3 rows affected)\n`,
      /row 5: the file says \(3 rows affected\), but holds 2/,
    ],
    ['a number that Excel rounded', `${PLAIN}3,google,1.08E+20\n`, /row 4: ClaimValue is 1.08E\+20: Excel/],
    [
      'a column twice',
      'UserId,ClaimType,ClaimValue,claim_value\n',
      /row 1: "ClaimValue" and "claim_value" are one name/,
    ],
  ])('refuses %s, naming the row', async (_, content, message) => {
    await expect(read(content)).rejects.toThrow(message);
  });

  test('AspNetUsers without a column is refused, and not taken for a plain list', async () => {
    await expect(read('Id,Email,PasswordHash\n', {}, 'AspNetUsers.csv')).rejects.toThrow(
      /names the column UserName/,
    );
    const kindOf = async (header) => (await openCsv(file('users.csv', header), false, {})).kind;
    expect(await kindOf('id,username,password_hash')).toBe('UserList');
    expect(await kindOf('Id,UserName,PasswordHash,SecurityStamp')).toBe('AspNetUsers');
  });

  test('a row with the role User is not taken for the header of a list', async () => {
    await expect(read('Konto,Rolle\nsam,Manager\nkim,User\nlee,Editor\n', {}, 'staff.csv')).rejects.toThrow(
      /row 1: no header row names the column UserName/,
    );
  });

  test('any text comes back from its quoted form', async () => {
    const cell = fc
      .string({ unit: fc.constantFrom('a', 'é', '"', ',', ';', '\t', '\n', '\r\n', ' ', '-') })
      .map((text) => `<${text}>`);
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(cell, cell, cell), { maxLength: 4 }),
        fc.constantFrom(',', ';', '\t'),
        async (rows, delimiter) => {
          const lines = [['UserId', 'ClaimType', 'ClaimValue'], ...rows].map((row) =>
            row.map((each) => `"${each.replaceAll('"', '""')}"`).join(delimiter),
          );
          expect(await read(lines.join('\r\n'))).toEqual(rows);
        },
      ),
      { seed: 1, numRuns: 50 },
    );
  });

  test('arbitrary bytes are read, or refused with a message', async () => {
    await fc.assert(
      fc.asyncProperty(fc.uint8Array({ maxLength: 40 }), async (bytes) => {
        await read(Buffer.concat([Buffer.from(PLAIN), bytes])).catch((error) =>
          expect(error).toBeInstanceOf(OperatorError),
        );
      }),
      { seed: 1, numRuns: 50 },
    );
  });
});

describe('dates', () => {
  test.each([
    '2027-01-31T14:05:00Z',
    '2027-01-31 14:05:00.0000000',
    '2027-01-31 16:05:00.0000000 +02:00',
    '2027-01-31 09:05:00-05',
    '2027/1/31 14:05',
    '1/31/2027 2:05:00 PM +00:00',
    '1/31/2027 2:05:00\u202fPM',
    '31/01/2027 14:05',
    '31.01.2027 14:05:00',
    'Jan 31 2027  2:05PM',
    'Sun, 31 Jan 2027 14:05:00 GMT',
  ])('%s is read', (text) => {
    expect(readDate(text)).toBe(Date.UTC(2027, 0, 31, 14, 5));
  });

  test('day and month are never guessed', () => {
    expect(readDate('01/02/2027')).toMatch(/--date-order/);
    expect(readDate('01/02/2027', 'dmy')).toBe(Date.UTC(2027, 1, 1));
    expect(readDate('01/02/2027 12:30 AM', 'mdy')).toBe(Date.UTC(2027, 0, 2, 0, 30));
    expect(readDate('31/01/2027', 'mdy')).toMatch(/check --date-order/);
  });

  test.each(['2027-02-30', '2027-01-31 25:00', '1/2/27', '46418.5', '05:00.0', 'soon'])(
    '%s is refused',
    (text) => {
      expect(readDate(text)).toBeTypeOf('string');
    },
  );
});

describe('JSON', () => {
  test('comments, trailing commas and long numbers are read', () => {
    expect(parseJson('{ // a\n "a": [1, /* b */ 108123456789012345678,], }', 'f')).toEqual({
      a: [1, '108123456789012345678'],
    });
  });

  test.each([
    ['{\n"a": 1\n"b": 2 }', /f, line 3: is not valid JSON at column 1: comma expected/],
    ['{ "a": 1,\n"a": 2 }', /f, line 2: the key "a" appears twice/],
    ['['.repeat(100_000), /nested more than 64 deep/],
  ])('a fault is named with its line (%#)', (text, message) => {
    expect(() => parseJson(text, 'f')).toThrow(message);
  });
});
