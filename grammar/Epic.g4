// The .epi language. The text is lexed whole, cut into logical lines, and each line parsed as one `statement`, so that
// one mistake never hides or causes another. Lists are loops rather than recursion: a long sum is not deep nesting.
grammar Epic;

statement
  : ( title | parameters | compartments | definition | unitOfTime | timeSpan | use | role | dimension
    | timedEvent | repeatingEvent | trigger | scenarioStart | scenarioEnd | observation | fittedCounts | derivative
    | stratification | flow
    ) EOF
  ;
expressions : expression (COMMA expression)* EOF ;

title        : MODEL TEXT ;
parameters   : PARAM parameter (COMMA parameter)* ;
parameter    : reference ASSIGN expression range? (TILDE distribution)? ;
range        : IN LSQUARE expression COMMA expression RSQUARE ;
distribution : name arguments ;
compartments : (COMPARTMENT | STATE) compartment (COMMA compartment)* ;
compartment  : reference (ASSIGN expression)? ;
definition   : (LET | OUTPUT) binding (COMMA binding)* ;
binding      : reference names? ASSIGN expression ;
names        : LROUND name (COMMA name)* RROUND ;
derivative   : reference PRIME subscripts? ASSIGN expression ;
unitOfTime   : UNIT TIME_UNIT ;
timeSpan     : TIME expression TO expression (STEP expression)? ;
use          : USE (name | TEXT) ;
role         : (INFECTED | SUSCEPTIBLE) reference (COMMA reference)* ;
dimension    : DIMENSION name names ASSIGN expression (DOTS expression | (COMMA expression)*) ;
stratification : STRATIFY BY name ( (SPLIT split=expression)? (MIXING mixing=expression)?
                                  | MIXING mixing=expression SPLIT split=expression ) ;

flow      : (reference COLON)? sources=ends? ARROW targets? (rate | stay) (WHERE expression)? ;
ends      : end ((PLUS | COMMA) end)* ;
end       : NUMBER? reference ;
targets   : target ((PLUS | COMMA) target)* ;
target    : end | factor multiplier* TIMES reference ;
rate      : AT expression EACH? ;
stay      : AFTER (MEAN expression (IN stages=expression STAGES | SD sd=expression)? | EXACTLY expression) ;

timedEvent     : AT expression (COMMA expression)* COLON actions ;
repeatingEvent : EVERY (calendarSpan | period=expression) (FROM first=expression)? (TO last=expression)? COLON actions ;
calendarSpan   : NUMBER? CALENDAR TIME_UNIT ;
trigger        : WHEN expression ONCE? COLON actions ;
actions        : action (COMMA action)* ;
action         : reference ASSIGN expression | MOVE expression FROM reference TO reference ;

scenarioStart : SCENARIO (name | TEXT) LCURLY ;
scenarioEnd   : RCURLY ;
observation   : OBSERVE (name | TEXT) subscripts? (TILDE distribution | ASSIGN expression) ;
fittedCounts  : FITTED distribution (COMMA distribution)* ;

expression  : conjunction (OR conjunction)* ;
conjunction : negation (AND negation)* ;
negation    : NOT negation | sum (comparisons+=(LESS | AT_MOST | GREATER | AT_LEAST | EQUAL | UNEQUAL) sum)* ;
sum         : product (signs+=(PLUS | MINUS) product)* ;
product     : factor multiplier* ;
multiplier  : (TIMES | OVER) factor | PER NUMBER? TIME_UNIT ;
factor      : (PLUS | MINUS) factor | primary (POWER factor)? ;
primary
  : NUMBER TIME_UNIT?
  | DATE
  | TEXT
  | reference arguments?
  | LROUND expression RROUND
  | subscripts
  | IF expression THEN expression ELSE expression
  ;
reference  : name subscripts? ;
subscripts : LSQUARE expression (COMMA expression)* RSQUARE ;
arguments  : LROUND (expression (COMMA expression)*)? RROUND ;

// Every word but the reserved ones is a keyword only in its position.
name
  : NAME | MODEL | PARAM | COMPARTMENT | STATE | LET | OUTPUT | UNIT | TIME | TO | STEP | USE | INFECTED | SUSCEPTIBLE
  | DIMENSION | MEAN | EXACTLY | IN | STAGES | EVERY | FROM | WHEN | ONCE | MOVE | SCENARIO | OBSERVE | FITTED | PER
  | TIME_UNIT | CALENDAR
  | STRATIFY | BY | SPLIT | MIXING | SD
  ;

AT : 'at' ; AFTER : 'after' ; EACH : 'each' ; WHERE : 'where' ;
IF : 'if' ; THEN : 'then' ; ELSE : 'else' ; AND : 'and' ; OR : 'or' ; NOT : 'not' ;

MODEL : 'model' ; PARAM : 'param' 'eter'? 's'? ; COMPARTMENT : 'compartment' 's'? ; STATE : 'state' 's'? ;
LET : 'let' ; OUTPUT : 'output' ; UNIT : 'unit' ; TIME : 'time' ; TO : 'to' ; STEP : 'step' ; USE : 'use' ;
INFECTED : 'infected' ; SUSCEPTIBLE : 'susceptible' ; DIMENSION : 'dimension' ; MEAN : 'mean' ; EXACTLY : 'exactly' ;
STRATIFY : 'stratify' ; BY : 'by' ; SPLIT : 'split' ; MIXING : 'mixing' ; SD : 'sd' ;
IN : 'in' ; STAGES : 'stage' 's'? ; EVERY : 'every' ; FROM : 'from' ; WHEN : 'when' ; ONCE : 'once' ; MOVE : 'move' ;
SCENARIO : 'scenario' ; OBSERVE : 'observe' ; FITTED : 'fitted' ; PER : 'per' ;
CALENDAR : 'calendar' ;
TIME_UNIT : ('hour' | 'day' | 'week' | 'month' | 'year') 's'? ;

NAME   : [_\p{L}] [_\p{L}\p{Nd}\u0300-\u036F\u2080-\u2089]* ;
DATE   : DIGIT DIGIT DIGIT DIGIT '-' DIGIT DIGIT? '-' DIGIT DIGIT? ;
// The action gives the first dot of `1..200` back to DOTS. ANTLR 4.9 leaks memory whenever a predicate fails.
NUMBER : (DIGIT+ ('.' DIGIT*)? | '.' DIGIT+) ([eE] [+\-\u2212]? DIGIT+)?
         { if (_input->LA(-1) == '.' && _input->LA(1) == '.') _input->seek(_input->index() - 1); } ;
TEXT   : ["\u201C\u201D\u201E] ~["\u201C\u201D\n]* ["\u201C\u201D] | '\u2018' ~[\u2019\n]* '\u2019' ;
fragment DIGIT : [0-9] ;

ARROW : [\-\u2212\u2013] '>' | [\u2192\u27F6] ;
PLUS : '+' ; MINUS : [\-\u2212\u2013] ; POWER : '^' | '**' ; TIMES : [*\u00B7\u00D7\u22C5\u2217\u2219] ; OVER : [/\u00F7\u2215] ;
LESS : '<' ; AT_MOST : '<=' | [\u2264\u2A7D] ; GREATER : '>' ; AT_LEAST : '>=' | [\u2265\u2A7E] ;
EQUAL : '==' ; UNEQUAL : '!=' | '\u2260' ; ASSIGN : '=' ; TILDE : [~\u223C] ; PRIME : ['\u2019\u2032] ;
COMMA : ',' ; COLON : ':' ; DOTS : '..' ;
LROUND : '(' ; RROUND : ')' ; LSQUARE : '[' ; RSQUARE : ']' ; LCURLY : '{' ; RCURLY : '}' ;

NEWLINE : '\n' ;
// The parser never sees these: `parse_file` sets them aside.
COMMENT : '#' ~'\n'* ;
SPACE   : [ \t\f\u00A0\u2000-\u200B\u202F\u205F\u3000\uFEFF]+ -> skip ;
STRAY   : . ;
