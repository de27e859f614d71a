import pytest

LABELS = {
    "gbk": [
        "碳钢 黄铜",
        "铝 铁",
        "铝",
        "尼龙 玻璃",
        "左侧 右侧",
        "蜂窝 泡沫",
        "焊接 螺栓",
        "低 高",
    ],
    "cp950": ["碳鋼 黃銅", "尼龍 玻璃", "焊接 螺栓", "不鏽鋼 鋁合金"],
    "cp949": ["강철 알루미늄", "구리 황동", "용접 볼트", "고무 유리", "원형 사각형"],
    "cp932": ["鋼 アルミ", "溶接 接着", "丸 角", "ゴム ガラス"],
    "cp1251": ["сталь алюминий", "Медь Латунь", "СТАЛЬ ТИТАН"],
}


def table_of(labels):
    return "kind,y\n" + "".join(f"{label},{row}.5\n" for row, label in enumerate(labels * 2))


@pytest.mark.parametrize(
    ("page", "labels"), [(page, each.split()) for page in LABELS for each in LABELS[page]]
)
def test_labels_under_plain_headings_are_read_and_the_guess_is_shown(read, page, labels):
    table = read(table_of(labels).encode(page))
    assert table.labels(table.column("kind")) == labels * 2
    assert f'read as {page}. If "{labels[0]}" looks wrong' in table.warnings[0]


@pytest.mark.parametrize("labels", ["Öl Maß", "aço latão", "Ø12 Ø16", "±5° ½°", "é à", "µm² m³"])
def test_western_labels_need_no_warning(read, labels):
    table = read(table_of(labels.split()).encode("cp1252"))
    assert (table.labels(table.column("kind"))[:2], table.warnings) == (labels.split(), ())


CENTRAL = """
    Siła Długość Prędkość Naprężenie Kąt Ciśnienie Ugięcie Materiał Stopień Wysokość Łącznik Moduł
    Odkształcenie Średnica Gęstość Ciężar Położenie SIŁA Źródło Żebro Sztywność,Częstotliwość
    Čas Napětí Průhyb Tloušťka Měření Přetvoření Počet Otáčky Šířka Zatížení,Prodloužení,Průměr
    Výška,Průřez Veľkosť,Čas Erő Idő Hőmérséklet Sűrűség Műanyag Nyúlás,Terhelő
    Opterećenje Forţă
"""
WESTERN = """
    Größe Fließgrenze Dämpfung Prüfkörper déplacement,rigidité poussière coût Arrêt cœur brûlé Pièce
    contrôle côté,même où élève,crème nœud Tensión año ¿válido? Nº Presión,tamaño
    pressões,deformação
    eficiência põe velocità,più così Età Højde Længde Størrelse Spänning Töjning pèrdua Reël Œuvre
    mm³ kg/m³ m³/h Nm³ in³ cm³g mean±sd x±tol 20ºC £k Cost£ Teflon® ©ACME Force¹ ¼in «test» µm N·m
"""


@pytest.mark.parametrize("page", ["cp1250", "iso8859-2"])
@pytest.mark.parametrize("head", CENTRAL.split())
def test_central_european_headings_are_read_and_the_guess_is_shown(read, head, page):
    table = read(f"t,{head}\n1.5{',2' * (head.count(',') + 1)}\n".encode(page))
    assert [column.name for column in table.columns[1:]] == head.split(",")
    assert "looks wrong" in table.warnings[0]


@pytest.mark.parametrize("label", WESTERN.split())
def test_western_words_are_not_taken_for_central_european_ones(read, label):
    table = read(table_of(label.split(",")).encode("cp1252"))
    assert (table.labels(table.column("kind"))[0], table.warnings) == (label.split(",")[0], ())
