# Uses the table orders, and one of its own, through Rails' ActiveRecord. See drivers_test.go.
require "active_record"

def equal(got, want)
  raise "got #{got.inspect}, want #{want.inspect}" unless got == want
end

ActiveRecord::Base.establish_connection(adapter: "postgresql", database: "postgres")
connection = ActiveRecord::Base.connection

class Order < ActiveRecord::Base
  self.table_name = "flat.orders"
  self.primary_key = "id"
end

equal connection.tables, ["orders"]
equal Order.columns.map { |c| [c.name, c.type] },
      %w[at buyer_name id items paid total doc].zip(%i[datetime text integer jsonb boolean decimal jsonb])
8.times do |n|
  order = Order.where("jpath_match(doc, ?)", "/items//sku/sku#{n}").find_by!(id: 0...10)
  equal [order.at, order.buyer_name, order.items, order.paid, order.total],
        [Time.utc(2024, 5, 1, 12, 0, n), "Zoë #{n}", [{ "sku" => "sku#{n}" }], n.even?, n + 0.25]
end
equal Order.group(:paid).count, { true => 2500, false => 2500 }
equal Order.select(:id).find_each(batch_size: 2000).map(&:id), (0...5000).to_a

connection.create_table(:notes, id: false) do |t|
  t.uuid :id, default: -> { "gen_random_uuid()" }, null: false
  t.interval :took
  t.jsonb :doc, index: { using: :gin }
  t.timestamps
end

class Note < ActiveRecord::Base
  self.primary_key = "id"
  attribute :took, :interval
end

equal connection.indexes(:notes).map { |i| [i.name, i.columns, i.using] }, [["index_notes_on_doc", ["doc"], :gin]]
note = Note.create!(doc: { level: "warn" }, took: 90.minutes)
note.update!(doc: { level: "info" })
Note.transaction do
  note.destroy!
  raise ActiveRecord::Rollback
end
equal Note.where("doc @> ?", '{"level": "info"}').map { |n| [n.id, n.took] }, [[note.id, 90.minutes]]
begin
  Note.where("1 / 0 = 1").count
  raise "no error"
rescue ActiveRecord::StatementInvalid => e
  equal e.cause.class, PG::DivisionByZero
end
connection.drop_table(:notes)
puts "passed"
