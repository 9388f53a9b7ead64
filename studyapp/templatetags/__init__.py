"""The filters and tags that studyapp gives to templates."""
