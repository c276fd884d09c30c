// Gives the model the data that are plainly meant for it, though they have another name or shape.
#pragma once

#include "host/data/data_set.hpp"
#include "host/language/names.hpp"

namespace manywalk::problem {

/// Each array that it makes has a note that says so. `key` is a column that must keep its name too.
void match_to_model(const language::Names& names, const std::string& key, data::DataSet& data);

}  // namespace manywalk::problem
