NAME          Café
OBJSENSE
    MAX
ROWS
 N  gain
 L  one
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    thé       gain      2              one       1
    thè       gain      3              one       1
    MARKER    'MARKER'                 'INTEND'
RHS
    RHS       one       1              gain      -4
RANGES
    RNG       one       1
BOUNDS
 BV BND       thé
 UP BND       thè       1
ENDATA
