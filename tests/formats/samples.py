"""A small made-up file in each publisher's format, with the options that it needs."""

from tests.formats.files import lines


def jma(*rows):
    return lines("ダウンロードした時刻：2024/01/05 10:00:00", "", *rows).encode("cp932")


def mlit(title, *rows):
    head = (
        title,
        "水系名,甲川",
        "河川名,甲川",
        "観測所名,乙山",
        "観測所記号,100000000000001",
        "#",
        "#  フラグの意味",
        "#",
    )
    return lines(*head, *rows).encode("cp932")


def ghcn(element, *days):
    """Each day is a value and its flags."""
    cells = [f"{value:>5}{flags:<3}" for value, flags in (*days, *[(-9999, "")] * (31 - len(days)))]
    return f"XX000000001202102{element}{''.join(cells)}\n"


def hpcp(*rows):
    return lines(
        "STATION,STATION_NAME,DATE,HPCP,Measurement Flag,Quality Flag",
        *(f"COOP:1,HILL,{row}" for row in rows),
    )


def ana(*months):
    days = [f"Chuva{day:02}" for day in range(1, 32)]
    heading = ";".join(
        ["EstacaoCodigo;NivelConsistencia;Data;Total", *days, *(f"{day}Status" for day in days)]
    )
    rows = []
    for level, date, cells in months:
        cells = [*cells, *[("", 0)] * (31 - len(cells))]
        rows.append(
            ";".join([f"1234;{level};{date};99,0", *(str(cell[i]) for i in (0, 1) for cell in cells)]) + ";"
        )
    return lines("Sistema de Informações Hidrológicas", "", heading, *rows).encode("latin-1")


def ea(measure, *rows):
    heading = '"measure","dateTime","date","value","completeness","quality","qcode"'
    return lines(heading, *(f'"http://example.org/measures/ab-12-{measure}",{row},' for row in rows))


JMA_HOURLY = jma(
    ",東京都,東京都,東京都,東京都,東京都",
    ",甲,甲,甲,甲,甲",
    "年月日時,気温(℃),降水量(mm),降水量(mm),降水量(mm),降水量(mm)",
    ",,,現象なし情報,品質情報,均質番号",
    "2020/6/30 22:00:00,20.1,0,1,8,1",
    "2020/6/30 23:00:00,20.1,0.0,0,8,1",
    "2020/7/1 00:00:00,20.1,1.5,0,5,1",
    "2020/7/1 1:00:00,20.1,2,0,4,2",
    "2020/7/1 2:00:00,20.1,3,0,2,2",
    "2020/7/1 3:00:00,20.1,0,,1,2",
)
MLIT_LIST = mlit(
    "時刻雨量一覧表",
    "2020/06/01,22:00,1.0,*",
    "2020/06/01,23:00,0.0,$",
    "2020/06/01,24:00,-99.9,",
    "2020/06/02,01:00,  2.0, ",
)
GHCN = (
    ghcn("TMAX", (250, ""))
    + ghcn("PRCP", (15, "  S"), (0, "T S"), (900, " OS"), (-9999, ""), (-9999, ""), (0, "P S"))
    + ghcn("MDPR", *[(-9999, "")] * 4, (120, "  S"))
    + ghcn("DAPR", *[(-9999, "")] * 4, (2, "  S"))
)
NOAA_DAILY = lines(
    "STATION,NAME,LATITUDE,LONGITUDE,ELEVATION,DATE,DAPR,MDPR,PRCP,PRCP_ATTRIBUTES,TMAX",
    *(
        f'US1,"HILL, CO US",40.1,-105.2,1600,2020-06-0{row},70'
        for row in ('1,,,0.00,"T,,N"', '2,,,1.00,",O,N"', "4,2,0.50,,", '5,,,0.10,",,N,0700"')
    ),
)
NOAA_HOURLY = hpcp(
    "20200601 01:00,0.00,g, ",
    "20200601 03:00,999.99,a, ",
    "20200601 05:00,2.00,A, ",
    "20200601 06:00,999.99,[, ",
    "20200601 08:00,999.99,], ",
    "20200601 10:00,0.10, , ",
)
DWD = lines(
    "STATIONS_ID;MESS_DATUM;QN_8;  R1;RS_IND;eor",
    "   44;2020060123;  3;  1.2; 1;eor",
    "   44;2020060200;  3; -999; 1;eor",
)
KNMI = lines(
    "BRON: KNMI",
    "RH = Uursom (in 0.1 mm)",
    "",
    "# STN,YYYYMMDD,   HH,    T,   RH",
    "",
    "  999,20200601,   23,  150,   12",
    "  999,20200601,   24,  150,   -1",
    "  999,20200602,    1,  150,     ",
)
BOM = lines(
    "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount (millimetres),"
    "Period over which rainfall was measured (days),Quality",
    *(f"IDCJAC0009,099999,2020,06,0{row}" for row in ("1,0.0,,Y", "2,,,", "3,,,", "4,30.2,2,Y", "5,1.4,1,N")),
)
ANA = ana(
    (1, "01/02/2021", [("9,0", 1)] * 5),
    (2, "01/02/2021", [("1,5", 1), ("2,0", 2), ("3,0", 3), ("", 0), ("8,0", 4)]),
)
EA = ea(
    "rainfall-t-900-mm-qualified",
    "2020-06-01T00:15:00,2020-06-01,0.2,,Good",
    "2020-06-01T00:45:00,2020-06-01,0.4,,Suspect",
    "2020-06-01T01:00:00,2020-06-01,,,Missing",
)
ZRXP = lines(
    "#ZRXPVERSION2300.100|*|TZUTC+1|*|",
    "#SANR17|*|SNAMEOber Au|*|CNAMEN|*|CUNITmm|*|RINVAL-777|*|",
    "#LAYOUT(timestamp,status,value)|*|",
    "20200601010000 200 1.5",
    "20200601020000 200 -777",
    "20200601030000 200 0",
    "#SANR17|*|CNAMEQ|*|CUNITm3/s|*|",
    "20200601010000 33.0",
)
TOA5 = lines(
    '"TOA5","Hill","CR1000","1","Std","CPU:a.CR1","2","Day"',
    '"TIMESTAMP","RECORD","Rad_Tot","Rain_Tot","AirTC_Avg"',
    '"TS","RN","MJ/m^2","inch","Deg C"',
    '"","","Tot","Tot","Avg"',
    '"2020-06-02 00:00:00",0,12,1,20',
    '"2020-06-02 00:00:00",0,12,1,20',
    '"2020-06-03 00:00:00",1,12,"NAN",20',
)
HOBO = lines(
    '"Plot Title: Hill"',
    '"#","Date Time, GMT-07:00","Temp, °F (LGR S/N: 1)","Event, units (LGR S/N: 1)","End Of File (LGR S/N: 1)"',
    "1,06/21/20 11:30:00 AM,70.1,0.00,",
    "2,06/21/20 12:10:07 PM,,1.00,\0\0",
    "3,06/21/20 12:20:09 PM,,2.00,",
    "4,06/21/20 12:30:00 PM,71.0,,",
    "5,06/21/20 12:41:09 PM,,3.00,",
    "6,06/21/20 02:10:30 PM,,1.00,",
    "7,06/21/20 03:10:00 PM,,,Logged",
)
SWMM = lines("; a comment", "G1  2020 6 1 0 0   0.10", "G1  2020 6 1 0 45  0.20")
REPORTS = [("0.10", "G"), ("0.00", "I"), ("0.00", "H"), ("0.20", "B"), ("99.99", " ")]
GSOD = lines(
    "STATION,DATE,TEMP,PRCP,PRCP_ATTRIBUTES",
    *(f"99999099999,2020-06-0{day},60,{value},{flag}" for day, (value, flag) in enumerate(REPORTS, 1)),
)
GSOD_TEXT = lines(
    "STN--- WBAN YEARMODA TEMP DEWP SLP STP VISIB WDSP MXSPD GUST MAX MIN PRCP SNDP FRSHTT",
    *(
        f"999990 99999 2020060{day}{' 60.0 24' * 6} 9.9 9.9 70.0* 50.0 {value}{flag} 999.9 000000"
        for day, (value, flag) in enumerate(REPORTS, 1)
    ),
)
DSI_3240 = lines(
    "HPD99999901HPCPHI20200600010070100000010  0300099999a 0500000020A 0600099999[ 0800099999] 1000000100 Q"
    "2500000130I "
)
HPD_2 = lines(
    "STATION,DATE," + ",".join(f"HR{hour:02}{kind}" for hour in range(24) for kind in ("Val", "MF", "QF")),
    "USC1,2020-06-01,10, , ,-9999,a, ,-9999,., ,20,A,A,-9999, ,M" + ",0,Z, " * 19,
)
DWD_MINUTES = lines(
    "STATIONS_ID;MESS_DATUM_BEGINN;MESS_DATUM_ENDE;QN;RS_01;RTH_01;RWH_01;RS_IND_01;eor",
    "44;202006010001;202006010003;3;0.00;-999;-999;0;eor",
    "44;202006010004;202006010004;3;0.20;-999;-999;1;eor",
    "44;202006010005;202006010005;3;-999;-999;-999;0;eor",
)
ECCC = lines(
    "Longitude (x),Latitude (y),Station Name,Climate ID,Date/Time,Total Rain (mm),Total Rain Flag,"
    "Total Precip (mm),Total Precip Flag",
    *(
        f"-75.5,45.5,HILL,9999999,2020-06-0{day},{cells}"
        for day, cells in enumerate([",M,4,", "0,,0,C", "0,,9,A", "0,,0,T", "0,,0,L"], 1)
    ),
)
INMET = lines(
    "ESTAÇÃO:;VILA",
    "CODIGO (WMO):;A999",
    "LATITUDE:;-19,5",
    "LONGITUDE:;-44,25",
    "DATA DE FUNDACAO:;07/05/00",
    "Data;Hora UTC;PRECIPITAÇÃO TOTAL, HORÁRIO (mm);",
    *(f"2020/06/01;0{hour}00 UTC;{value};" for hour, value in enumerate([",8", "-9999", "2"])),
).encode("latin-1")
SMHI = lines(
    "Stationsnamn;Stationsnummer",
    "Kulle;99990",
    "",
    "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet);Latitud (decimalgrader);Longitud (decimalgrader)",
    "1995-01-01 00:00:00;2024-03-31 06:00:00;46.0;59.25;13.5",
    "",
    "Från Datum Tid (UTC);Till Datum Tid (UTC);Representativt dygn;Nederbördsmängd;Kvalitet;;Tidsutsnitt:",
    "2020-06-01 06:00:01;2020-06-02 06:00:00;2020-06-01;3.2;G;;Text",
    "2020-06-02 06:00:01;2020-06-03 06:00:00;2020-06-02;1.0;Y",
)
GSDR = lines(
    "Station ID: XX_1",
    "Path to original data: B:/rain/a, b.txt",
    "Start datetime: 2020060123",
    "End datetime: 2020060201",
    "Elevation: 95.0m",
    "New Timestep: 1hr",
    "New Units: mm",
    "No data value: -999",
    "Other:",
    *("0.2", "-999", "3"),
)
USGS = lines(
    "# A comment",
    "agency_cd\tsite_no\tdatetime\ttz_cd\t1_00045\t1_00045_cd",
    "5s\t15s\t20d\t6s\t14n\t10s",
    *(
        f"USGS\t01234567\t2020-06-01 01:{15 * n:02}\tEDT\t{value}\tP"
        for n, value in enumerate([0.1, "Eqp", 0])
    ),
)

ALL = {
    "jma": (JMA_HOURLY, {}),
    "mlit": (MLIT_LIST, {}),
    "ghcn": (GHCN, {}),
    "noaa daily": (NOAA_DAILY, {"unit": "in"}),
    "noaa hourly": (NOAA_HOURLY, {}),
    "dwd": (DWD, {}),
    "knmi": (KNMI, {}),
    "bom": (BOM, {}),
    "ana": (ANA, {}),
    "ea": (EA, {}),
    "zrxp": (ZRXP, {}),
    "toa5": (TOA5, {}),
    "hobo": (HOBO, {"tip_mm": 0.2, "step_min": 60}),
    "swmm": (SWMM, {"unit": "in", "step_min": 15}),
}
MORE_AGENCIES = {
    "gsod": (GSOD, {}),
    "dsi-3240": (DSI_3240, {}),
    "hpd 2": (HPD_2, {}),
    "dwd minutes": (DWD_MINUTES, {}),
    "eccc": (ECCC, {}),
    "inmet": (INMET, {}),
    "smhi": (SMHI, {}),
    "gsdr": (GSDR, {}),
    "usgs": (USGS, {}),
}
