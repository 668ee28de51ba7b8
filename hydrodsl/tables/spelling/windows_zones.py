"""Windows' names for time zones, as the Unicode CLDR maps them to places."""

# By area: the name without its `Standard Time`, and the city if that differs.
_NAMES = {
    "Africa": "E._Africa=Nairobi Egypt=Cairo Libya=Tripoli Morocco=Casablanca Namibia=Windhoek "
    "Sao_Tome South_Africa=Johannesburg South_Sudan=Juba Sudan=Khartoum W._Central_Africa=Lagos",
    "America": "Alaskan=Anchorage Alberta=Edmonton Aleutian=Adak "
    "Argentina=Argentina/Buenos_Aires Atlantic=Halifax Bahia British_Columbia=Vancouver "
    "Canada_Central=Regina Central_America=Guatemala Central_Brazilian=Cuiaba Central=Chicago "
    "Central_(Mexico)=Mexico_City Cuba=Havana E._South_America=Sao_Paulo Eastern=New_York "
    "Eastern_(Mexico)=Cancun Greenland=Nuuk Haiti=Port-au-Prince Magallanes=Punta_Arenas "
    "Manitoba=Winnipeg Montevideo Mountain=Denver Mountain_(Mexico)=Mazatlan "
    "Newfoundland=St_Johns Pacific_SA=Santiago Pacific=Los_Angeles Pacific_(Mexico)=Tijuana "
    "Paraguay=Asuncion SA_Eastern=Cayenne SA_Pacific=Bogota SA_Western=La_Paz "
    "Saint_Pierre=Miquelon Tocantins=Araguaina Turks_And_Caicos=Grand_Turk "
    "US_Eastern=Indiana/Indianapolis US_Mountain=Phoenix Venezuela=Caracas Yukon=Whitehorse",
    "Asia": "Afghanistan=Kabul Altai=Barnaul Arab=Riyadh Arabian=Dubai Arabic=Baghdad "
    "Azerbaijan=Baku Bangladesh=Dhaka Caucasus=Yerevan Central_Asia=Bishkek China=Shanghai "
    "Ekaterinburg=Yekaterinburg Georgian=Tbilisi India=Kolkata Iran=Tehran Israel=Jerusalem "
    "Jordan=Amman Korea=Seoul Magadan Middle_East=Beirut Myanmar=Yangon "
    "N._Central_Asia=Novosibirsk Nepal=Kathmandu North_Asia_East=Irkutsk North_Asia=Krasnoyarsk "
    "North_Korea=Pyongyang Omsk Pakistan=Karachi Qyzylorda Russia_Time_Zone_10=Srednekolymsk "
    "Russia_Time_Zone_11=Kamchatka SE_Asia=Bangkok Sakhalin Singapore Sri_Lanka=Colombo "
    "Syria=Damascus Taipei Tokyo Tomsk Transbaikal=Chita Ulaanbaatar Vladivostok W._Mongolia=Hovd "
    "West_Asia=Tashkent West_Bank=Hebron Yakutsk",
    "Atlantic": "Azores Cape_Verde Greenwich=Reykjavik",
    "Australia": "AUS_Central=Darwin AUS_Eastern=Sydney Aus_Central_W.=Eucla "
    "Cen._Australia=Adelaide E._Australia=Brisbane Lord_Howe Tasmania=Hobart W._Australia=Perth",
    "Etc": "Dateline=GMT+12",
    "Europe": "Astrakhan Belarus=Minsk Central_Europe=Budapest Central_European=Warsaw "
    "E._Europe=Chisinau FLE=Kyiv GMT=London GTB=Bucharest Kaliningrad Romance=Paris "
    "Russia_Time_Zone_3=Samara Russian=Moscow Saratov Turkey=Istanbul Volgograd W._Europe=Berlin",
    "Indian": "Mauritius",
    "Pacific": "Bougainville Central_Pacific=Guadalcanal Chatham_Islands=Chatham "
    "Easter_Island=Easter Fiji Hawaiian=Honolulu Line_Islands=Kiritimati Marquesas "
    "New_Zealand=Auckland Norfolk Samoa=Apia Tonga=Tongatapu West_Pacific=Port_Moresby",
}

WINDOWS_ZONES = {
    entry.partition("=")[0].replace("_", " "): f"{area}/{entry.rpartition('=')[2]}"
    for area, entries in _NAMES.items()
    for entry in entries.split()
}
