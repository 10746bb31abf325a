// The reader of tables. CSM_CSV_SEEDS raises the number of random files.
#include <gtest/gtest.h>

#include <boost/algorithm/string/replace.hpp>
#include <iomanip>
#include <random>

#include "csm/input/table.h"
#include "csm/input/text.h"

namespace csm {
namespace {

using Pairs = std::vector<std::array<double, 2>>;

int csv_seeds() {
  const char* count = std::getenv("CSM_CSV_SEEDS");
  return count != nullptr ? std::atoi(count) : 1000;
}

input::TableData read_csv(const std::string& bytes, const input::ColumnChoice& choice = {}) {
  return input::read_columns(input::decode(bytes, "f.csv"), "f.csv", choice);
}

Pairs pairs_in(const std::string& bytes, const input::ColumnChoice& choice = {}) {
  const std::vector<input::TableRow> rows = read_csv(bytes, choice).rows;
  Pairs pairs(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) pairs[i] = {rows[i].arguments[0], rows[i].value};
  return pairs;
}

std::string csv_refusal(const std::string& bytes, const input::ColumnChoice& choice = {}) {
  try {
    read_csv(bytes, choice);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

/// A table of t and Q, saved in a dialect that is drawn from a seed.
class SavedTable {
 public:
  explicit SavedTable(int seed) : random_(seed) {
    separator = pick({",", ";", "\t", " ", "   ", ", ", " ; ", "|"});
    const bool quotes = one_in(4), is_comma = separator[0] == ',', is_blank = input::trim(separator).empty();
    quote_ = quotes ? "\"" : "";
    decimal_comma_ = one_in(2) && (quotes || !is_comma);
    trailer_ = one_in(4) ? separator : "";
    has_notes_ = one_in(3);
    if (one_in(5) && !is_blank) head.push_back("sep=" + input::trim(separator));
    const bool has_header = !one_in(4);
    if (one_in(2))
      head.push_back(has_header
                         ? pick({"Run 3, pump A; 20 C", "2024-01-31", "5\" pipe", "Rate" + separator + "100"})
                         : pick({"Waveform", "# Run 3, pump A", "% 100 Hz"}));
    if (has_header) add_header();
    for (int row = 0, rows = 3 + static_cast<int>(random_() % 8); row < rows; ++row) {
      // The first time is 0.25, which can be read in only one way.
      pairs.push_back({0.25 + row * 400.5, (static_cast<int>(random_() % 40001) - 20000) / 8.0});
      body.push_back(line(numeral(pairs.back()[0]), numeral(pairs.back()[1]), "ok"));
    }
  }

  std::string bytes() {
    const std::string end = pick({"\n", "\r\n", "\r"});
    std::string all;
    for (const std::string& row : head) all += row + end + (one_in(8) ? end : "");
    for (const std::string& row : body)
      all += row + end + (one_in(8) ? pick({"", separator, "# so"}) + end : "");
    if (!one_in(5)) return pick({"", "\xEF\xBB\xBF"}) + all;
    std::string wide = "\xFF\xFE";
    for (const char c : all) wide += {c, '\0'};
    return wide;
  }

  bool one_in(unsigned count) { return random_() % count == 0; }
  std::size_t below(std::size_t count) { return random_() % count; }
  std::string pick(const std::vector<std::string>& choices) { return choices[below(choices.size())]; }

  std::string separator;
  std::vector<std::string> head, body;
  Pairs pairs;
  input::ColumnChoice choice;

 private:
  void add_header() {
    const bool units_below = one_in(3);
    head.push_back(units_below ? line("t", "Q", "note")
                               : line(pick({"t", "t [s]"}), pick({"Q (ml/s)", "q"}), "note"));
    if (units_below) head.push_back(one_in(2) ? line("s", "1/s", "-") : line("[s]", "[ml/s]", "[-]"));
    choice = {"t", "Q"};
  }

  std::string numeral(double value) {
    std::string digits = one_in(4) ? text(std::scientific, std::uppercase, std::setprecision(9), value)
                                   : text(std::setprecision(10), value);
    return decimal_comma_ ? boost::replace_all_copy(digits, ".", ",") : digits;
  }

  std::string line(const std::string& first, const std::string& last, const std::string& note) const {
    const std::string between = quote_ + separator + quote_;
    return quote_ + first + between + (has_notes_ ? note + between : "") + last + quote_ + trailer_;
  }

  std::mt19937 random_;
  std::string quote_, trailer_;
  bool decimal_comma_, has_notes_;
};

TEST(Csv, EveryDialectGivesTheSameNumbers) {
  for (int seed = 0; seed < csv_seeds(); ++seed) {
    SavedTable table(seed);
    const std::string bytes = table.bytes();
    ASSERT_EQ(csv_refusal(bytes, table.choice), "accepted") << bytes;
    ASSERT_EQ(pairs_in(bytes, table.choice), table.pairs) << bytes;
    ASSERT_EQ(csv_refusal(bytes), "accepted") << bytes;
    ASSERT_EQ(pairs_in(bytes), table.pairs) << bytes;
  }
}

TEST(Csv, ADamagedRowIsNeverSkipped) {
  for (int seed = 0; seed < csv_seeds(); ++seed) {
    SavedTable table(seed);
    std::string& row = table.body[table.one_in(2) ? 0 : table.below(table.body.size())];
    const std::size_t at = table.below(row.size());
    if (table.one_in(3))
      row.resize(std::max(at, row.find_first_of("0123456789") + 1));
    else
      row.replace(at, table.below(2),
                  table.pick({"x", "O", "?", "\"", ";", ",", " ", "\t", "-", ".", "NaN"}));
    const std::string bytes = table.bytes(), refusal = csv_refusal(bytes, table.choice);
    if (refusal == "accepted")
      ASSERT_EQ(pairs_in(bytes, table.choice).size(), table.pairs.size()) << bytes;
    else
      ASSERT_TRUE(refusal.starts_with("f.csv:")) << refusal;
  }
}

TEST(Csv, AnyBytesGiveAMessageOrAFunctionThroughTheirRows) {
  for (int seed = 0; seed < csv_seeds(); ++seed) {
    SavedTable table(seed);
    std::string bytes = table.bytes();
    const bool is_plane = table.one_in(2);
    if (is_plane) bytes = "";
    for (std::size_t row = 0, rows = is_plane ? 2 + table.below(12) : 0; row < rows; ++row)
      bytes += text(table.below(3), ",", table.below(4), ",", table.below(40), ",", row, "\n");
    for (std::size_t edits = table.below(5); edits > 0 && !bytes.empty(); --edits)
      bytes.replace(table.below(bytes.size()), table.below(3),
                    table.pick({"", "\n", "\"", "#", "[", "e99", "e-300", ".000000001", "sep=", ",", ";", " ",
                                std::string(1, static_cast<char>(table.below(256))),
                                bytes.substr(table.below(bytes.size()), 20)}));
    try {
      const input::TableData data =
          read_csv(bytes, is_plane ? input::ColumnChoice{table.pick({"1, 3", "1, 2, 3"})} : table.choice);
      const input::Table function("f", data, input::Interpolation(!is_plane && table.one_in(2)), false);
      const double largest = std::abs(
          std::ranges::max(data.rows, {}, [](const auto& row) { return std::abs(row.value); }).value);
      for (const input::TableRow& row : data.rows)
        ASSERT_NEAR(function(row.arguments).value_or(NAN), row.value, 2e-3 * largest) << bytes;
    } catch (const InputError& error) {
      ASSERT_TRUE(std::string(error.what()).starts_with("f.csv:")) << error.what();
    }
  }
}

TEST(Csv, ReadsWhatProgramsWrite) {
  const Pairs expected{{0.5, 1234}, {1, -2}};
  for (const char* bytes :
       {"t;Q\n0,5;1.234\n1;-2\n", "t,Q\n0.5,\"1,234\"\n1,-2\n", "t;Q\n0,5;1\u00A0234\n1;\u22122\n",
        "t;Q\n.5;1'234\n+1.;-2\n", "# made by numpy\n# t Q\n5d-1 1.234E+3\n1 -2\n",
        "\"t\n[s]\",\"Q, \"\"raw\"\"\"\n0.5,1234\n1,-2\n", "t [s]  Q [m3 s-1]\n-----  ---\n0.5 1234\n1 -2\n",
        "Pump;;\n;;\nt;Q / ml/s;\n;ml/s;\n0,5;1234;\n1;-2;\n",
        "when,t,Q,note\n12:00,0.5,1234,\n12:01,1,-2,late\n", "t,p,Q\n0.5,NaN,1234\n1,7,-2\n",
        "T,t,Q\n9,0.5,1234\n9,1,-2\n", "t;Q (\xB5l)\n0,5;1234\n1;-2\n"})
    EXPECT_EQ(pairs_in(bytes, {"t", "Q"}), expected) << bytes;
  EXPECT_EQ(pairs_in("1234 7 0.5\n-2 7 1\n", {"3", "1"}), expected);
  EXPECT_EQ(pairs_in("0;1,234\n1;2\n", {.mark = input::DecimalMark::comma}), (Pairs{{0, 1.234}, {1, 2}}));
  EXPECT_EQ(read_csv("0,1\n1,2").warnings.size(), 1U);
}

TEST(Csv, ATitleNeverChoosesTheColumn) {
  for (const char* head : {"# mean u profile\n# y v u\n", "mean u profile\ny v u\n",
                           "mean u profile\n# y v u\n", "mean u profile\ny v U[m/s]\n"}) {
    const std::string bytes = text(head, "0 1 10\n1 3 30\n");
    EXPECT_PRED_FORMAT2(testing::IsSubstring, "'u' may be column 2 or 3", csv_refusal(bytes, {"", "u"}));
    EXPECT_EQ(pairs_in(bytes, {.value = "u", .first_line = 2}), (Pairs{{0, 10}, {1, 30}}));
  }
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "set First line",
                      csv_refusal("Quantity,U,m/s\nx,V,U\n0,1,10\n", {"", "U"}));
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "set First line",
                      csv_refusal("# u profile\n# y u\n0 1\n", {"y", "u"}));
}

TEST(Csv, WarnsOfAHeaderThatCountsTheColumns) {
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "set First line = 2",
                      read_csv("0,1\n0.5,10\n1.0,30\n").warnings.at(0));
  EXPECT_EQ(read_csv(",0,1\n0,0.5,10\n1,1.0,30\n", {"2"}).warnings.size(), 1U);
  for (const char* bytes : {"0,1\n1,10\n", "t,Q\n0,1\n0.5,10\n", "0e0,1\n0.5,10\n"})
    EXPECT_TRUE(read_csv(bytes).warnings.empty()) << bytes;
}

TEST(Csv, ABlankBetweenTabsGroupsThousandsOnlyIfTheFileShowsIt) {
  const std::string rows = "1 100.5\t3\n2 200.5\t4\n";
  for (const char* head : {"", "t y\tQ\n"})
    EXPECT_PRED_FORMAT2(testing::IsSubstring, "'1 100.5' may be one number or two", csv_refusal(head + rows));
  for (const char* head : {"sep=\\t\n", "t [s]\tQ\n", "900\t2\n"})
    EXPECT_EQ(pairs_in(head + rows).back(), (std::array{2200.5, 4.0})) << head;
}

TEST(Csv, HeadingsMayResembleNumbersAndNotesStandBesideTheRows) {
  const Pairs expected{{0, 1}, {1, 3}};
  for (const char* head : {"t,Q,error", "y,u,Err", "y,10 Hz,20 Hz", "t,2nd run,p", "y,u,cf\nm,m/s,1"})
    EXPECT_EQ(pairs_in(std::string(head) + "\n0,1,5\n1,3,7\n", {"", "2"}), expected) << head;
  EXPECT_EQ(pairs_in("y,10 Hz,20 Hz\n0,1,5\n1,3,7\n", {"y", "10 Hz"}), expected);
  EXPECT_EQ(pairs_in("t,Q,,\n0,1,,max\n1,3,,\n"), expected);
  for (const char* damaged : {"x,1", "x,2", "nan,error"})
    EXPECT_PRED_FORMAT2(testing::IsSubstring,
                        "f.csv:2:", csv_refusal(text("t,Q\n", damaged, "\n1,3\n2,4\n")));
}

TEST(Csv, FirstLineSkipsAHeadThatDoesNotFit) {
  for (const char* bytes : {"TITLE = \"PIV\"\nVARIABLES = \"X\" \"Y\" \"U\"\nZONE I=2 J=1\n0 0 1\n1 0 3\n",
                            "Channels\t1\nDelta_X\t1\nX_Value\tQ\tComment\n0\t1\n1\t3\n"}) {
    EXPECT_EQ(pairs_in(bytes, {.first_line = 4}), (Pairs{{0, 1}, {1, 3}}));
    EXPECT_PRED_FORMAT2(testing::IsSubstring, "no rows from First line = 6",
                        csv_refusal(bytes, {.first_line = 6}));
  }
  for (const char* bytes : {"ZONE I=2 J=2\n0 0 1 5\n1 0 2 6\n", "Channels\t1\n0\t1\n1\t3\n"})
    EXPECT_PRED_FORMAT2(testing::IsSubstring, "set First line", csv_refusal(bytes));
}

TEST(Csv, NamesTheLineAndTheCause) {
  const std::pair<const char*, const char*> cases[] = {
      {"t;Q\n0;1,234\n1;2\n", "f.csv:2: '1,234' in 'Q' is ambiguous"},
      {"t;Q\n0;2\n1;1.234\n", "f.csv:3: '1.234' in 'Q' is ambiguous"},
      {"t;Q\n0,5;1\n1;2.5\n", "f.csv:3: '2.5' in 'Q' does not have the table's decimal mark"},
      {"t,Q\n0,5,1,5\n1,5,2,5\n", "f.csv:1: this header has 2 cells, but line 2 has 4"},
      {"t,Q\n0,1\n1,2,5\n2,3\n", "f.csv:3: '1,2,5' has 3 cells"},
      {"O.0,1.5\n1,2\n2,3\n", "f.csv:1: 'O.0' in column 1 is not a finite number"},
      {"t,Q\nnan,nan\n1,2\n2,3\n", "f.csv:2: 'nan' in 't' is not"},
      {"t,Q\n#REF!,1\n1,2\n2,3\n", "f.csv:2: '#REF!' in 't' is not"},
      {"t,Q\n####,1\n1,2\n2,3\n", "f.csv:2: '####' in 't' is not"},
      {"t,Q\ngarbled\n1,2\n2,3\n", "f.csv:2: 'garbled' has 1 of the table's 2 cells"},
      {"t,Q\n0,\n1,2\n2,3\n", "f.csv:2: the cell of 'Q' is empty"},
      {"t,Q\n0,1\n1,1e999\n", "f.csv:3: '1e999' in 'Q' is not a finite number"},
      {"t,Q\n0,1\n1,2\nt,Q\n2,3\n", "f.csv:4: 't' in 't' is not"},
      {"t,Q\n0,1\n1,2\n2", "f.csv:4: '2' has 1 of the table's 2 cells; it is cut short"},
      {"0,1.25\n1,2.50\n2,3.75\n3,4.00\n4,5.2", "f.csv:5: the file seems cut short"},
      {",t,Q\n0,0.5,1\n1,0.7,2\n", "the first column has no name"},
      {"t,Q\n", "f.csv:1: no row of the table has two numbers"},
      {"", "f.csv: no row"}};
  for (const auto& [bytes, cause] : cases)
    EXPECT_PRED_FORMAT2(testing::IsSubstring, cause, csv_refusal(bytes));
  const std::string flows = "time,Q [l/s],Q [ml/s]\n0,1,2\n";
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "'Q' may be column 2 or 3", csv_refusal(flows, {"", "Q"}));
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "did you mean 'time'", csv_refusal(flows, {"tiem"}));
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "taken twice", csv_refusal(flows, {"time, 3"}));
}

}  // namespace
}  // namespace csm
