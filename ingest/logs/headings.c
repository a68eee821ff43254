#include "ingest/logs/headings.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "core/base/text.h"

/* Plain names, each between spaces; of two in one header the earlier in the list wins. */
static const char *const USUAL[ROLE_COUNT] = {
    [ROLE_TIME] =
        " timestamp datetime time intervalstart starttime start from timeutc timestamputc datetimeutc"
        " localtime timelocal dateandtime periodstart startdatetime timefrom fromtime begin ts epoch"
        " unixtime zeitstempel zeitpunkt datumzeit datumuhrzeit uhrzeit zeit von beginn horodatage"
        " dateheure heure debut fechahora fechayhora hora desde inicio dataora ora orario inizio"
        " datahora tijdstip tijd van tid tidpunkt czas timeofday hour hourofday hourday stunde uur ",
    [ROLE_DATE] = " date startdate fromdate datum fecha data dato tag jour dia giorno day ",
    [ROLE_UNTIL] =
        " until intervalend endtime end to periodend enddatetime timeend timeto totime endtimestamp"
        " timestampend hourending periodending intervalending timeending endofinterval bis ende"
        " endzeit fin hasta fine fim tot einde enddate todate ",
    [ROLE_SITE] = " site sitename siteid ",
    [ROLE_GATE] =
        " gate gatename gateid door doorname doorid entrancename entrance turnstile sensor sensorname"
        " sensorid counter counterid countername device devicename deviceid scp tor tur tuer"
        " zahlstelle zaehlstelle porte capteur puerta porta varco sensore deur poort dorr name"
        " reader readername nomducompteur location locationname standort camera nom nombre nome naam ",
    [ROLE_IN] = " in entries ins countin incount peoplein entered enters enter entry inbound inflow arrivals"
                " visitorsin entering incoming ingress entrances eintritte eintritt zutritte eingange"
                " eingaenge ein rein einsteiger entrees entree entrants entradas entrada ingressi ingresso"
                " entrate checkin ingaand binnen inn ind wejscia ",
    [ROLE_OUT] = " out exits outs countout outcount peopleout exited exit outbound outflow departures"
                 " visitorsout exiting leaving outgoing egress austritte austritt ausgange ausgaenge aus raus"
                 " aussteiger sorties sortie sortants salidas salida saidas saida uscite uscita uitgaand uit"
                 " checkout buiten ut ud wyjscia ",
    [ROLE_DIRECTION] = " direction dir inout richtung sens direccion sentido direzione richting ",
    [ROLE_AMOUNT] = " count counts value people persons visitors footfall quantity qty amount passengers"
                    " anzahl wert personen besucher comptage valeur visiteurs cantidad valor personas"
                    " visitantes conteggio valore aantal antal total ",
    [ROLE_PRESENT] = " present occupancy headcount peoplepresent peopleinside inside currentoccupancy"
                     " occupied occupiedspaces belegt occupants occupancycount belegung anwesend anwesende "
                     "occupation presents ocupacion aforo"
                     " presenze presenti bezetting ",
};
static const char SUMS[] =
    " total totals totaal totale totales totalt sum summe somme suma gesamt gesamtsumme"
    " insgesamt all alle subtotal zwischensumme grandtotal allgates alldoors ";
static const char FILLERS[] = " count counts people persons visitors number of no num anzahl personen ";
static const char ASIDES[] =
    " id index row no nr year month day week weekday dayofweek hour minute quarter"
    " jahr monat woche kw temperature temp humidity battery rssi latitude longitude"
    " lat lon lng capacity duration interval average mean net balance unnamed0"
    " weeknum weeknumber weekno weekofyear dayname monthname mdate mday dayofmonth dayofyear ";
static const char PERSONS[] =
    " badge card cardholder credential ticket user username employee person patron member tag ";
static const char WEATHER[] = " temperature temperatur precipitation rainfall humidity weather ";
static const char VACANCIES[] = " free available vacant frei freie libres disponibles liberi vrij ";
static const char SPACES[] = " spaces spots places lots bays slots seats platze plaetze plazas posti ";
static const char LABELS[] = " id no nr num number code name ";

static int position_in(const char *list, const char *word) {
    size_t size = strlen(word);
    for (const char *at = list; list && size && (at = strstr(at + 1, word));)
        if (at[-1] == ' ' && at[size] == ' ')
            return (int)(at - list);
    return -1;
}

Heading headings_plain(const char *text) {
    /* For U+00C0 to U+00DF, and the small letters that follow them. */
    static const char UNACCENTED[] = "aaaaaaaceeeeiiiidnoooooxouuuuyts";
    Heading heading = {{0}};
    for (size_t size = 0; *text && size + 1 < sizeof heading.text; text++) {
        unsigned char byte = (unsigned char)*text;
        if (text_starts_with(text, "\xc2\xa0"))
            text++;
        else if (text_starts_with(text, "\xef\xbb\xbf"))
            text += 2;
        else if (byte == 0xc3 && text[1])
            heading.text[size++] = UNACCENTED[(unsigned char)*++text % 32];
        else if (byte >= 0x80 || isalnum(byte))
            heading.text[size++] = (char)tolower(byte);
    }
    return heading;
}

int headings_rank(const char *text, Role role) {
    int rank = position_in(USUAL[role], headings_plain(text).text);
    size_t size = strcspn(text, "([");
    if (rank >= 0 || !text[size] || strchr(text, '%'))
        return rank;
    /* What is in brackets is a unit, unless it says which way or which end. */
    Heading bare;
    snprintf(bare.text, sizeof bare.text, "%.*s", (int)size, text);
    if (headings_direction(text + size) != ROLE_COUNT)
        return -1;
    rank = position_in(USUAL[role], headings_plain(bare.text).text);
    return rank < 0 ? rank : rank + 1;
}

Role headings_direction(const char *text) {
    Heading word = headings_plain(text);
    if (position_in(USUAL[ROLE_IN], word.text) >= 0 || position_in(" entrance eingang ", word.text) >= 0)
        return ROLE_IN;
    bool is_out =
        position_in(USUAL[ROLE_OUT], word.text) >= 0 || position_in(" leave ausgang ", word.text) >= 0;
    return is_out ? ROLE_OUT : ROLE_COUNT;
}

static bool is_letter(char byte) {
    return isalnum((unsigned char)byte) || (unsigned char)byte >= 0x80;
}

/* Words end at punctuation, and where a capital follows a small letter or a digit. */
static size_t word_end(const char *text, size_t at) {
    do
        at++;
    while (is_letter(text[at]) &&
           !(isupper((unsigned char)text[at]) &&
             (islower((unsigned char)text[at - 1]) || isdigit((unsigned char)text[at - 1]))));
    return at;
}

static Heading trimmed(const char *text, size_t size) {
    static const char MARKS[] = " _-.:/|([,";
    for (; size && (strchr(MARKS, *text) || *text == ')' || *text == ']'); size--)
        text++;
    while (size && strchr(MARKS, text[size - 1]))
        size--;
    Heading heading;
    snprintf(heading.text, sizeof heading.text, "%.*s", (int)size, text);
    return heading;
}

Role headings_split(const char *text, Heading *gate) {
    Role found = ROLE_COUNT;
    int best = INT32_MAX;
    *gate = trimmed(text, strlen(text));
    for (size_t at = 0; text[at];) {
        size_t end = is_letter(text[at]) ? word_end(text, at) : at + 1;
        Heading word = headings_plain(trimmed(text + at, end - at).text);
        /* In "Entry 2 out", the plainer word is the direction. */
        for (Role role = ROLE_IN; role <= ROLE_OUT; role++) {
            int rank = position_in(USUAL[role], word.text);
            if (rank < 0 || rank > best)
                continue;
            best = rank;
            found = role;
            Heading before = trimmed(text, at), after = trimmed(text + end, strlen(text + end));
            bool is_unit = *before.text && strpbrk(text + end, "([");
            *gate = *before.text ? before : after;
            if (*before.text && *after.text && !is_unit &&
                position_in(FILLERS, headings_plain(after.text).text) < 0)
                snprintf(gate->text, sizeof gate->text, "%.120s %.120s", before.text, after.text);
        }
        at = end;
    }
    return found;
}

bool headings_is_sum(const char *text) {
    bool has_sum = position_in(SUMS, headings_plain(text).text) >= 0;
    if (has_sum)
        return true;
    for (size_t at = 0; text[at];) {
        size_t end = is_letter(text[at]) ? word_end(text, at) : at + 1;
        Heading word = headings_plain(trimmed(text + at, end - at).text);
        if (position_in(SUMS, word.text) >= 0)
            has_sum = true;
        else if (*word.text && position_in(FILLERS, word.text) < 0)
            return false;
        at = end;
    }
    return has_sum;
}

bool headings_is_among(const char *text, const char *names) {
    return position_in(names, headings_plain(text).text) >= 0;
}

/* Moves *at past the next word. Empty at the end. */
static Heading next_word(const char *text, size_t *at) {
    while (text[*at] && !is_letter(text[*at]))
        ++*at;
    size_t start = *at;
    *at = text[start] ? word_end(text, start) : start;
    return headings_plain(trimmed(text + start, *at - start).text);
}

bool headings_ends_among(const char *text, const char *names) {
    bool is_among = false;
    for (size_t at = 0; text[at];) {
        Heading word = next_word(text, &at);
        is_among = *word.text ? position_in(names, word.text) >= 0 : is_among;
    }
    return is_among;
}

bool headings_has_among(const char *text, const char *names) {
    for (size_t at = 0; text[at];)
        if (position_in(names, next_word(text, &at).text) >= 0)
            return true;
    return false;
}

bool headings_has_sum_word(const char *text) {
    return headings_has_among(text, SUMS);
}

bool headings_share_start(const char *one, const char *other) {
    size_t in_one = 0, in_other = 0;
    return text_equal(next_word(one, &in_one).text, next_word(other, &in_other).text);
}

bool headings_is_vacancy(const char *text) {
    return headings_is_among(text, VACANCIES) ||
           (headings_has_among(text, VACANCIES) && headings_has_among(text, SPACES));
}

bool headings_is_person(const char *text) {
    return headings_is_among(text, PERSONS) ||
           (headings_has_among(text, PERSONS) && headings_ends_among(text, LABELS));
}

bool headings_is_aside(const char *text) {
    if (headings_rank(text, ROLE_TIME) >= 0 || headings_ends_among(text, " id year temp status ") ||
        text_ends_with(text, "_KEY") || text_ends_with(text, "_key") || headings_has_among(text, WEATHER) ||
        strstr(text, "°") || headings_is_vacancy(text) ||
        (headings_is_person(text) && !headings_is_among(text, " person patron member ")))
        return true;
    Heading bare = headings_plain(trimmed(text, strcspn(text, "([")).text);
    return !*bare.text || strchr(text, '%') || position_in(ASIDES, bare.text) >= 0 ||
           text_ends_with(text, "_id") || text_ends_with(text, "ID") || text_ends_with(text, " id");
}
